/** A failure that the user can act on. `transient` marks those of the network or a server. */
export class DatasetError extends Error {
  override readonly name = 'DatasetError';
  readonly transient: boolean;

  constructor(message: string, { transient = false } = {}) {
    super(message);
    this.transient = transient;
  }
}
