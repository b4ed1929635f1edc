// A channel's output holds more than its command's: start-up files may print before it, and a job that it left in the
// background may hold the channel open after it. So the machine marks where the command's own begins and ends.
import { Transform, type TransformCallback } from "node:stream";

export interface Marks {
  begin?: string;
  /** scripts/link/run.sh puts a record separator before it, and the exit code in three digits after it. */
  end?: string;
}

const CODE_LENGTH = 3;
// So few bytes may well be a program's own last ones, for which its peer is waiting.
const DOUBTFUL_BYTES = 4;
const DOUBT_MS = 250;
const NOTHING = Buffer.alloc(0);

/** Text that no output holds by chance. It keeps no secret, and so does without the cost of loading `crypto`. */
export function newMark(): string {
  return `vessel${Math.random().toString(36).slice(2)}${Math.random().toString(36).slice(2)}`;
}

/** Passes on what follows the first mark, without the second. It emits `exit` with the code that came with that one. */
export class Unmarked extends Transform {
  private begin: Buffer | undefined;
  private closing: Buffer | undefined;
  private held: Buffer = NOTHING;
  private doubt: NodeJS.Timeout | undefined;

  constructor({ begin, end }: Marks) {
    super();
    this.begin = begin ? Buffer.from(begin) : undefined;
    this.closing = end ? Buffer.from(`\x1e${end}`) : undefined;
  }

  override _transform(chunk: Buffer, _encoding: string, done: TransformCallback): void {
    clearTimeout(this.doubt);
    const data = this.held.length > 0 ? Buffer.concat([this.held, chunk]) : chunk;
    this.held = NOTHING;
    const own = this.afterBegin(data);
    if (own.length > 0) this.passOn(own);
    done();
  }

  override _flush(done: TransformCallback): void {
    clearTimeout(this.doubt);
    done(null, this.begin ? undefined : this.held);
  }

  private afterBegin(data: Buffer): Buffer {
    const { begin } = this;
    if (!begin) return data;
    const at = data.indexOf(begin);
    if (at === -1) this.held = data.subarray(-begin.length);
    else this.begin = undefined;
    return at === -1 ? NOTHING : data.subarray(at + begin.length);
  }

  private passOn(data: Buffer): void {
    const end = this.closing;
    const at = end ? startOf(end, data) : -1;
    if (!end || at === -1) return void this.push(data);
    if (at > 0) this.push(data.subarray(0, at));
    const after = at + end.length + CODE_LENGTH;
    if (after > data.length) {
      this.hold(data.subarray(at));
      return;
    }
    this.closing = undefined;
    if (after < data.length) this.push(data.subarray(after));
    this.emit("exit", Number(data.toString("latin1", after - CODE_LENGTH, after)));
  }

  private hold(bytes: Buffer): void {
    this.held = bytes;
    if (bytes.length >= DOUBTFUL_BYTES) return;
    this.doubt = setTimeout(() => {
      // While the reader is behind, the rest of a mark may only be waiting its turn.
      if (this.isPaused() || this.writableLength > 0) return this.hold(bytes);
      this.held = NOTHING;
      this.push(bytes);
    }, DOUBT_MS);
  }
}

/** Where the mark begins, whole or cut off by the end of the data. */
function startOf(mark: Buffer, data: Buffer): number {
  const whole = data.indexOf(mark);
  if (whole !== -1) return whole;
  const last = data.lastIndexOf(mark.subarray(0, 1));
  return last !== -1 && data.subarray(last).equals(mark.subarray(0, data.length - last)) ? last : -1;
}
