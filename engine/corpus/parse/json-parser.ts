// JSON lines. No value is built: the kernel checks a line and finds its keys, and is then asked about the values on a field's path.
import { KiB } from '../../../io/numbers.js';
import type { ViewOf } from '../../../io/wasm/struct.js';
import { KEPT_FIELDS_MARK } from '../../format/table-format.js';
import { listed, printable } from '../file-names.js';
import {
  BLANK,
  BROKEN,
  HALF_A_CHARACTER,
  IdList,
  jsonKernel,
  NOT_AN_OBJECT,
  TOO_DEEP,
  type JsonKernel,
} from '../kernels/json.host.js';
import { EACH, stepsOf, type FieldStep } from './fields.js';
import { DEEPEST_JSON, KeySearch } from './json-keys.js';
import { LineParser } from './line-parser.js';
import { badId, called, LONGEST_LABEL, OVERLONG_LABEL, type ParserContext, type Problem } from './parser.js';

const LONGEST_LINE_TO_DESCRIBE = 256 * KiB;
const ID_BUFFER_BYTES = 64 * KiB;
const MEND = 'Mend the line';
const [QUOTE, OPEN_OBJECT, CLOSE_OBJECT, OPEN_LIST, NULL, COMMA] = Buffer.from('"{}[n,');
const LABEL_START = Buffer.from(`${KEPT_FIELDS_MARK}{`);
const KINDS: Record<string, string> = {
  '"': 'a string',
  '{': 'an object',
  '[': 'an array',
  n: 'null',
  t: 'true',
  f: 'false',
};

interface Field {
  readonly name: string;
  /** Among the record's keys that are searched for: the whole name, which comes first, and the path's first key. */
  readonly literal: number;
  readonly first: number;
  /** The rest of the path. */
  readonly steps: readonly (KeySearch | typeof EACH)[];
}

type Describe = () => Problem;

export class JsonParser extends LineParser {
  private readonly json: JsonKernel;
  private readonly record: KeySearch;
  private readonly fields: Field[];
  private readonly kept: (Field & { key: Buffer })[];
  private readonly ids?: ViewOf<typeof IdList>;
  private readonly label: number;
  private labelBytes = 0;
  /** Whether some string of the line is not valid text. */
  private hasHalfACharacter = false;
  /** The items of the field's lists that had nothing on the rest of its path. */
  private gaps = 0;

  constructor(context: ParserContext) {
    super(context);
    const { io, settings } = context;
    const { symbolBytes } = settings;
    const { arena } = io;
    this.json = io.kernel(jsonKernel);
    const stack = arena.allocate(DEEPEST_JSON);
    const keys: string[] = [];
    const keyOf = (key: string): number => (keys.includes(key) ? keys.indexOf(key) : keys.push(key) - 1);
    const fieldOf = (name: string): Field => {
      const [first, ...rest]: [string, ...FieldStep[]] = settings.literalFields ? [name] : stepsOf(name);
      const steps = rest.map((step) => (step === EACH ? step : new KeySearch(io, [step], stack)));
      return { name, literal: keyOf(name), first: keyOf(first), steps };
    };
    this.fields = settings.fields.map(fieldOf);
    this.kept = settings.keep.map((name) => ({
      ...fieldOf(name),
      key: Buffer.from(`${JSON.stringify(name)}:`),
    }));
    this.record = new KeySearch(io, keys, stack);
    this.label = this.kept.length > 0 ? arena.allocate(LONGEST_LABEL + 1) : 0;
    if (symbolBytes === 1) return;
    const buffer = arena.allocate(ID_BUFFER_BYTES);
    this.ids = IdList.create(arena, { buffer, bufferBytes: ID_BUFFER_BYTES, symbolBytes });
  }

  /** `values` are then strings with their quotes, or lists of ids with their brackets. */
  override find(): boolean {
    if (!this.gather()) return false;
    // Files that were joined with cat keep their byte-order marks.
    if (this.bytes[this.start] === 0xef && this.textOf(this.start, this.start + 3) === '\ufeff')
      this.start += 3;
    const verdict = this.record.run(this.start, this.end);
    if (verdict === BLANK) return false;
    this.hasHalfACharacter = verdict === HALF_A_CHARACTER;
    const isBroken = verdict === BROKEN || verdict === NOT_AN_OBJECT || verdict === TOO_DEEP;
    const problem = isBroken ? () => this.syntaxProblem(verdict) : (this.findValues() ?? this.writeLabel());
    if (problem) this.context.sink.reject(this.lines.number, problem);
    return !problem;
  }

  protected override emit(): void {
    const { values, json, ids } = this;
    const { sink } = this.context;
    for (let i = 0; i < values.length; i += 2) {
      const start = values[i] + 1;
      if (!ids) sink.append(start, json.unescape(start, values[i + 1] - 1, start));
      else {
        ids.at = start;
        for (let bytes; (bytes = json.readIds(ids.address)) > 0;) sink.append(ids.buffer, bytes);
      }
      sink.endDocument(this.lines.number, this.label, this.labelBytes);
    }
  }

  private findValues(): Describe | undefined {
    const { values, record } = this;
    values.length = 0;
    for (const field of this.fields) {
      const found = values.length;
      const isLiteral = record.start(field.literal) !== 0;
      const key = isLiteral ? field.literal : field.first;
      this.gaps = 0;
      const step = isLiteral ? field.steps.length : 0;
      const problem = this.follow(field, step, record.start(key), record.end(key), false);
      if (problem) return problem;
      // A list with no such value in any item is more likely a wrong name than an empty record.
      if (this.gaps > 0 && values.length === found) return () => this.missing(field);
    }
  }

  /** Takes the value at [start, end) along the field's path from `step` on. An item of a list may lack the rest, or have null. */
  private follow(
    field: Field,
    step: number,
    start: number,
    end: number,
    isInList: boolean,
  ): Describe | undefined {
    const first = this.bytes[start];
    if (isInList && (start === 0 || first === NULL)) return void this.gaps++;
    if (start === 0) return () => this.missing(field);
    if (step === field.steps.length) return this.takeValue(field, start, end);
    const next = field.steps[step];
    if (first !== (next === EACH ? OPEN_LIST : OPEN_OBJECT)) return () => this.missing(field);
    if (next !== EACH) {
      next.run(start, end);
      return this.follow(field, step + 1, next.start(0), next.end(0), isInList);
    }
    for (let at = start + 1, past; (at = this.json.nextItem(at, end)) !== 0; at = past) {
      past = this.json.skipValue(this.record.search.address, at, end);
      const problem = this.follow(field, step + 1, at, past, true);
      if (problem) return problem;
    }
  }

  private takeValue({ name }: Field, start: number, end: number): Describe | undefined {
    const { ids, json, record } = this;
    if (this.bytes[start] !== (ids ? OPEN_LIST : QUOTE)) return () => this.wrongKind(name, start, end);
    if (ids) {
      let bytes;
      for (ids.at = start + 1; (bytes = json.readIds(ids.address)) > 0;);
      if (bytes < 0) {
        const itemEnd = json.skipValue(record.search.address, ids.at, end);
        const item = this.textOf(ids.at, Math.min(ids.at + 40, itemEnd));
        return () => badId(name, printable(item), ids.symbolBytes);
      }
    } else if (this.hasHalfACharacter && json.hasHalfACharacter(record.search.address, start, end)) {
      return () => ({
        cause: `${called(name)} holds half of a surrogate pair, which is not valid text`,
        wayOut: MEND,
      });
    }
    this.values.push(start, end);
  }

  /** The kept values as the line spells them. It must be done before any string is unescaped in its place. */
  private writeLabel(): Describe | undefined {
    const { bytes, label, record } = this;
    if (label === 0) return undefined;
    bytes.set(LABEL_START, label);
    let at = label + LABEL_START.length;
    const empty = at;
    for (const { literal, first, steps, key } of this.kept) {
      const isLiteral = record.start(literal) !== 0;
      let [start, end] = [record.start(isLiteral ? literal : first), record.end(isLiteral ? literal : first)];
      for (const search of isLiteral ? [] : (steps as KeySearch[])) {
        const isObject = start !== 0 && bytes[start] === OPEN_OBJECT;
        if (isObject) search.run(start, end);
        [start, end] = isObject ? [search.start(0), search.end(0)] : [0, 0];
      }
      if (start === 0 || bytes[start] === NULL) continue;
      if (at - label + key.length + end - start >= LONGEST_LABEL) return () => OVERLONG_LABEL;
      if (at > empty) bytes[at++] = COMMA;
      bytes.set(key, at);
      this.context.io.ioKernel.copy((at += key.length), start, end - start);
      at += end - start;
    }
    bytes[at++] = CLOSE_OBJECT;
    this.labelBytes = at - label;
  }

  private missing({ name }: Field): Problem {
    return {
      cause: `${called(name)} is missing${this.fieldsPresent()}`,
      wayOut: 'Name the right one with --field',
    };
  }

  private wrongKind(name: string, start: number, end: number): Problem {
    const kindAt = (at: number): string => KINDS[String.fromCharCode(this.bytes[at])] ?? 'a number';
    const cause = `${called(name)} is ${kindAt(start)}, not ${this.ids ? 'a list of token ids' : 'a string'}`;
    if (this.ids) return { cause, wayOut: 'Name another with --field, leave out --symbol-bytes for text' };
    if (this.bytes[start] !== OPEN_LIST) return { cause, wayOut: 'Name another with --field' };
    const item = kindAt(this.json.nextItem(start + 1, end) || start);
    if (item === 'a number') return { cause, wayOut: 'For token ids give --symbol-bytes 2 or 4' };
    return {
      cause,
      wayOut: `Take its items with --field '${printable(name)}[]${item === 'an object' ? '.KEY' : ''}'`,
    };
  }

  private syntaxProblem(verdict: number): Problem {
    if (verdict === TOO_DEEP)
      return { cause: `the JSON is nested more than ${DEEPEST_JSON} deep`, wayOut: MEND };
    if (verdict === NOT_AN_OBJECT) {
      const wayOut = `JSONL has an object on each line: convert an array with "jq -c '.[]'", check --format`;
      return { cause: 'the line is not a JSON object', wayOut };
    }
    const { fault } = this.record.search;
    if (fault < this.end) return { cause: `the JSON is broken ${this.place(fault)}`, wayOut: MEND };
    return { cause: 'the line ends before its JSON does', wayOut: 'Put each record whole on one line' };
  }

  private fieldsPresent(): string {
    if (this.end - this.start > LONGEST_LINE_TO_DESCRIBE) return '';
    try {
      return ` (the record has ${listed(Object.keys(JSON.parse(this.textOf(this.start, this.end))))})`;
    } catch {
      // JSON.parse does not take NaN.
      return '';
    }
  }
}
