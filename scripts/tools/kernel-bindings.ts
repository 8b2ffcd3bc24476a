// Writes the TypeScript side of a kernel from what the compiler made of it: its signatures, the
// layouts of its structures, and its constants. So each of those is declared once, in the kernel.
import path from 'node:path';
import * as compiler from 'assemblyscript';

type Class = InstanceType<typeof compiler.Class>;
type Type = InstanceType<typeof compiler.Type>;
export type Program = InstanceType<typeof compiler.Program>;

/** An address is a u32, as we never build for 64-bit addresses. */
function scalarOf(type: Type): string {
  if (type.isReference) return 'u32';
  return type.toString().replace('size', '32');
}

const isWide = (type: Type): boolean => /^[iu]64$/.test(scalarOf(type));

const isUnsigned = (type: Type): boolean => /^u(32|64)$/.test(scalarOf(type));

function parameterType(type: Type): string {
  if (isWide(type)) return 'bigint';
  return scalarOf(type) === 'bool' ? 'boolean' : 'number';
}

function resultType(type: Type): string {
  if (scalarOf(type) === 'void') return 'void';
  return isWide(type) ? 'bigint' : 'number';
}

function signatureOf(name: string, { signature, prototype }: InstanceType<typeof compiler.Function>): string {
  const parameters = signature.parameterTypes.map(
    (type, i) => `${prototype.functionTypeNode.parameters[i].name.text}: ${parameterType(type)}`,
  );
  return `  ${name}(${parameters.join(', ')}): ${resultType(signature.returnType)};`;
}

/** The host must give a field unless the kernel declares it nullable or with a value, which has to be 0. */
function structOf(name: string, struct: Class): string {
  const fields = [...(struct.members?.values() ?? [])]
    .flatMap((member) => (member instanceof compiler.PropertyPrototype && member.instance) || [])
    .filter((field) => field.isField && !field.is(compiler.CommonFlags.Private))
    .map(({ name, type, memoryOffset, prototype }) => {
      const optional = type.isNullableReference || prototype.initializerNode ? ', true' : '';
      return `  ${name}: ['${scalarOf(type)}', ${memoryOffset}${optional}],`;
    });
  return [`export const ${name} = new Struct(${struct.nextMemoryOffset}, {`, ...fields, '});'].join('\n');
}

/** The compiler folds a constant only as it writes the module, so the values come from there. */
function constantsOf(wasm: Uint8Array): Record<string, { value: number | bigint }> {
  const env = { memory: new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true }) };
  const host = { service() {}, call() {} };
  return new WebAssembly.Instance(new WebAssembly.Module(wasm), { env, host }).exports as never;
}

function constantOf(name: string, type: Type, value: number | bigint): string {
  if (isWide(type))
    return `export const ${name} = ${isUnsigned(type) ? BigInt.asUintN(64, BigInt(value)) : value}n;`;
  return `export const ${name} = ${isUnsigned(type) ? Number(value) >>> 0 : value};`;
}

/** `entry` is the path of NAME.entry.ts from the project's root. */
export function bindingsOf(program: Program, entry: string, wasm: Uint8Array): string {
  const name = path.basename(entry, '.entry.ts');
  const camelCase = `${name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase())}Kernel`;
  const typeName = camelCase[0].toUpperCase() + camelCase.slice(1);
  const file = [...program.filesByName.values()].find(({ source }) => source.normalizedPath === entry)!;
  const exported = [...file.exports!];

  const functions = exported.flatMap(([name, element]) =>
    element instanceof compiler.FunctionPrototype
      ? [[name, [...element.instances!.values()][0]] as const]
      : [],
  );
  const unsigned = functions
    .filter(([, { signature }]) => isUnsigned(signature.returnType))
    .map(([name]) => name);
  // A generic class has an instance for each use, and all of ours lay those out alike.
  const structs = new Map(
    [...program.instancesByName.values()].flatMap((element) =>
      element instanceof compiler.Class && !element.isDeclaredInLibrary
        ? [[element.prototype.name, element] as const]
        : [],
    ),
  );
  const constants = constantsOf(wasm);
  const toWasm = path.posix.relative(path.posix.dirname(entry), 'io/wasm');
  return [
    `// Generated from ${name}.entry.ts by "npm run compile".`,
    `import { Kernel } from '${toWasm}/kernel.js';`,
    `import { Struct } from '${toWasm}/struct.js';`,
    `export interface ${typeName} {`,
    ...functions.map(([name, instance]) => signatureOf(name, instance)),
    '}',
    `export const ${camelCase} = new Kernel<${typeName}>(import.meta.url, ${JSON.stringify(unsigned)});`,
    ...[...structs].map(([name, struct]) => structOf(name, struct)),
    ...exported.flatMap(([name, element]) =>
      element instanceof compiler.Global ? constantOf(name, element.type, constants[name].value) : [],
    ),
    '',
  ].join('\n');
}
