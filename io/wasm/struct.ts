// A kernel's structure as TypeScript sees it. The generated NAME.host.ts has one for each @unmanaged class.
import type { Arena } from './arena.js';

const ACCESSORS = {
  bool: 'Uint8',
  u8: 'Uint8',
  u16: 'Uint16',
  u32: 'Uint32',
  i32: 'Int32',
  u64: 'BigUint64',
  i64: 'BigInt64',
  f64: 'Float64',
} as const;

type Scalar = keyof typeof ACCESSORS;

type Layout = Record<string, readonly [scalar: Scalar, offset: number, optional?: true]>;

type Value<Type> = Type extends 'u64' | 'i64' ? bigint : number;

/** Reading or setting a field reads or sets the kernel's memory. */
export type View<Fields extends Layout> = { readonly address: number } & {
  -readonly [Name in keyof Fields]: Value<Fields[Name][0]>;
};

type Given<Fields extends Layout> = { [Name in keyof Fields]?: Value<Fields[Name][0]> | number | boolean };

type Needed<Fields extends Layout> = {
  [Name in keyof Fields]: Fields[Name] extends readonly [Scalar, number, true] ? never : Name;
}[keyof Fields];

export type ViewOf<Of> = Of extends Struct<infer Fields> ? View<Fields> : never;

interface Place {
  readonly data: DataView;
  readonly address: number;
}

export class Struct<const Fields extends Layout> {
  private readonly accessors = {};

  constructor(
    readonly bytes: number,
    private readonly layout: Fields,
  ) {
    for (const [name, [scalar, offset]] of Object.entries(layout)) {
      const [get, set] = [`get${ACCESSORS[scalar]}`, `set${ACCESSORS[scalar]}`] as const;
      const convert = scalar === 'u64' || scalar === 'i64' ? BigInt : Number;
      Object.defineProperty(this.accessors, name, {
        get(this: Place) {
          return this.data[get](this.address + offset, true);
        },
        set(this: Place, value: number | bigint | boolean = 0) {
          this.data[set](this.address + offset, convert(value) as never, true);
        },
      });
    }
  }

  /** The structure that lies at an address. */
  at({ data }: Pick<Arena, 'data'>, address: number): View<Fields> {
    return Object.assign(Object.create(this.accessors), { data, address });
  }

  /** Allocates one, with `tailBytes` of zeros after it. A field that is left out is 0. */
  create(
    arena: Arena,
    fields: Given<Fields> & Required<Pick<Given<Fields>, Needed<Fields>>>,
    tailBytes = 0,
  ): View<Fields> {
    return Object.assign(this.at(arena, arena.allocateZeroed(this.bytes + tailBytes)), fields);
  }

  /** For a loop that reaches a field through `TaskIo.words`. */
  offsetOf(name: keyof Fields): number {
    return this.layout[name][1];
  }
}

/** Some fields as plain data, for a checkpoint. Spread them into `create` to resume. */
export const fieldsOf = <Of, Name extends keyof Of>(view: Of, ...names: Name[]): Pick<Of, Name> =>
  Object.fromEntries(names.map((name) => [name, view[name]])) as Pick<Of, Name>;
