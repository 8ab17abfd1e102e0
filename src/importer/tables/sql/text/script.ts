import { isUtf8 } from 'node:buffer'
import { closeSync, openSync, readSync } from 'node:fs'
import { TextDecoder } from 'node:util'
import { decodeLossy, encodingOf } from '../../../../server/config/formats/decode.js'
import { messageOf } from '../../../../wire/error-message.js'
import { firstBytes } from '../../../core/first-bytes.js'
import type { SourceOptions } from '../../../core/options.js'
import { unreadable } from '../../core/table.js'
import { encodingOfFile } from '../../csv/lines.js'
import { type Dialect, dialectOf } from './detect.js'

export interface Script {
  readonly file: string
  readonly dialect: Dialect
  readonly encoding: string
  /** The character that lines are counted by. */
  readonly lineEnd: string
}

const chunkSize = 65_536

export const headOfScript = (file: string): Promise<Buffer> =>
  firstBytes(file, chunkSize).catch((error) => Promise.reject(cannotRead(file, error)))

const cannotRead = (file: string, error: unknown) =>
  unreadable({ file }, `cannot be read: ${messageOf(error)}`)

export async function openScript(file: string, options: SourceOptions): Promise<Script> {
  const start = await headOfScript(file)
  const head = decodeLossy(start)
  const declared = declaredEncoding(head)
  // A dump in UTF-8 may hold raw bytes, which must not make it count as a file in a code page.
  const encoding =
    declared === 'utf-8'
      ? encodingOf(start)
      : await encodingOfFile(file, start, { encoding: options.encoding ?? declared })
  const lineEnd = start.includes('\r') && !start.includes('\n') ? '\r' : '\n'
  return { file, dialect: dialectOf(head), encoding, lineEnd }
}

/** The names that MySQL and PostgreSQL give to encodings. */
const characterSets: readonly (readonly [RegExp, string])[] = [
  [/^utf-?8(?:mb[34])?$/, 'utf-8'],
  [/^latin1$/, 'windows-1252'],
  [/^latin2$/, 'iso-8859-2'],
  [/^(?:cp|win)(125\d)$/, 'windows-$1'],
  [/^(?:gbk|gb2312)$/, 'gbk'],
  [/^(?:sjis|cp932)$/, 'shift_jis'],
  [/^(gb18030|big5)$/, '$1'],
]

function declaredEncoding(head: string): string | undefined {
  const name = /^(?:\/\*!\d+ )?SET (?:NAMES|client_encoding =) '?([\w-]+)/im.exec(head)?.[1]?.toLowerCase()
  const known = characterSets.find(([pattern]) => pattern.test(name ?? ''))
  return known && name?.replace(...known)
}

// mysqldump writes binary values as raw bytes, so a byte that is not text is no fault until a text column holds it.
// Such a byte is kept as a lone surrogate, which no decoded text contains.

const rawByteBase = 0xdc00

export const hasRawBytes = (text: string): boolean => /\p{Cs}/u.test(text)

/** Yields the script's text in pieces. It reads synchronously, so that a parser can ask for more at any depth. */
export function* textOf({ file, encoding }: Script): Generator<string, void> {
  const decode = decoderFor(encoding)
  const chunk = Buffer.allocUnsafe(chunkSize)
  let descriptor: number | undefined
  try {
    descriptor = openSync(file, 'r')
    for (let size = readSync(descriptor, chunk); size > 0; size = readSync(descriptor, chunk)) {
      yield decode(chunk.subarray(0, size))
    }
    yield decode()
  } catch (error) {
    throw cannotRead(file, error)
  } finally {
    if (descriptor !== undefined) closeSync(descriptor)
  }
}

/** Call it with each chunk in order, and finally with no argument. */
type Decode = (bytes?: Buffer) => string

function decoderFor(encoding: string): Decode {
  if (encoding === 'utf-8') return inWholeCharacters(unfinishedUtf8, decodeUtf8)
  if (encoding.startsWith('utf-16')) {
    const decode = (bytes: Buffer) => (encoding === 'utf-16be' ? bytes.swap16() : bytes).toString('utf16le')
    return inWholeCharacters((bytes) => bytes.length % 2, decode)
  }
  const decoder = new TextDecoder(encoding)
  return (bytes) => decoder.decode(bytes, { stream: bytes !== undefined }).replaceAll('\uFFFD', '\uDCFF')
}

function inWholeCharacters(unfinished: (bytes: Buffer) => number, decode: (bytes: Buffer) => string): Decode {
  let rest = Buffer.alloc(0)
  return (bytes) => {
    if (!bytes) return asRawBytes(rest.toString('latin1'))
    const all = rest.length > 0 ? Buffer.concat([rest, bytes]) : bytes
    const end = all.length - unfinished(all)
    rest = Buffer.from(all.subarray(end))
    return decode(all.subarray(0, end))
  }
}

const unfinishedUtf8 = (bytes: Buffer) =>
  /[\xc2-\xf4][\x80-\xbf]{0,2}$/.exec(bytes.subarray(-3).toString('latin1'))?.[0].length ?? 0

const asRawBytes = (latin1: string) =>
  latin1.replace(/./gs, (byte) => String.fromCharCode(rawByteBase + byte.charCodeAt(0)))

function decodeUtf8(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString()
  const sequence = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g
  return bytes.toString('latin1').replace(sequence, (found) => {
    const character = found.length > 1 && Buffer.from(found, 'latin1')
    return character && isUtf8(character) ? character.toString() : asRawBytes(found)
  })
}

/** Returns the bytes that a text was decoded from, or `undefined` if its encoding does not tell them. */
export function bytesIn(text: string, encoding: string): Buffer | undefined {
  if (/^\p{ASCII}*$/u.test(text)) return Buffer.from(text)
  if (encoding === 'utf-8') {
    const parts = text.split(/(\p{Cs})/u)
    return Buffer.concat(
      parts.map((part, index) =>
        index % 2 ? Buffer.of(part.charCodeAt(0) - rawByteBase) : Buffer.from(part),
      ),
    )
  }
  if (encoding !== 'windows-1252') return undefined
  const characters = decoderFor(encoding)(Buffer.from(Array.from({ length: 256 }, (_, byte) => byte)))
  return Buffer.from(Array.from(text, (character) => characters.indexOf(character)))
}
