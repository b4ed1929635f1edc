// As much of Protocol Buffers as Mutagen's two stored files need. A library would decode all of a tree to find one path.

export interface Field {
  number: number;
  /** A number, or the bytes of a string or a message. */
  value: number | Buffer;
  /** The whole field as it was stored. */
  raw: Buffer;
}

function readVarint(bytes: Buffer, start: number): [value: number, end: number] {
  let value = 0;
  for (let at = start, scale = 1; ; at++, scale *= 128) {
    const byte = bytes.readUInt8(at);
    value += (byte & 127) * scale;
    if (byte < 128) return [value, at + 1];
  }
}

export function* fieldsOf(message: Buffer): Generator<Field> {
  for (let at = 0; at < message.length; ) {
    const [tag, afterTag] = readVarint(message, at);
    const [amount, start] = readVarint(message, afterTag);
    const isBytes = tag % 8 === 2;
    const end = isBytes ? start + amount : start;
    if ((!isBytes && tag % 8 !== 0) || end > message.length) throw new Error("This is not a message of Mutagen's.");
    yield { number: tag >> 3, value: isBytes ? message.subarray(start, end) : amount, raw: message.subarray(at, end) };
    at = end;
  }
}

export function valueIn(message: Buffer, number: number): Field["value"] | undefined {
  for (const field of fieldsOf(message)) if (field.number === number) return field.value;
  return undefined;
}

export function bytesOf(message: Buffer, number: number): Buffer | undefined {
  const value = valueIn(message, number);
  return typeof value === "object" ? value : undefined;
}

function varint(value: number): number[] {
  return value < 128 ? [value] : [(value % 128) + 128, ...varint(Math.floor(value / 128))];
}

export function field(number: number, value: number | string | Buffer): Buffer {
  if (typeof value === "number") return Buffer.from([...varint(number * 8), ...varint(value)]);
  const length = Buffer.byteLength(value);
  const head = varint(number * 8 + 2).concat(varint(length));
  const whole = Buffer.allocUnsafe(head.length + length);
  whole.set(head);
  if (typeof value === "string") whole.write(value, head.length);
  else whole.set(value, head.length);
  return whole;
}

/** One entry of a map from names to messages. */
export function mapEntry(number: number, name: string, message: Buffer): Buffer {
  return field(number, Buffer.concat([field(1, name), field(2, message)]));
}
