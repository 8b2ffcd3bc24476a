/** npm runs a script in the package's folder, and paths are meant from where the user stands. */
export function returnToCallersFolder(script: string): void {
  if (process.env.INIT_CWD && process.env.npm_lifecycle_event === script) process.chdir(process.env.INIT_CWD);
}
