import { isUtf8 } from 'node:buffer'
import { longestValue } from '../../../../server/config/formats/memory-budget.js'

const controls: Readonly<Record<string, string>> = { b: '\b', n: '\n', r: '\r', t: '\t' }
/** MySQL keeps the backslash before the wildcards of LIKE. */
const ofMySql: typeof controls = { ...controls, 0: '\0', Z: '\x1a', '%': '\\%', _: '\\_' }
const ofPostgres: typeof controls = { ...controls, f: '\f', v: '\v' }

export const unescapeMySql = (written: string): string =>
  written.replace(/\\(.)/gs, (_, character: string) => ofMySql[character] ?? character)

/** Reads the escapes of an `E'…'` string, and those of the rows after `COPY`. */
export function unescapePostgres(written: string, encoding: string): string {
  if (written.length > longestValue) return written
  const escapes = /((?:\\(?:[0-7]{1,3}|x[\da-fA-F]{1,2})){1,10000})|\\(u[\da-fA-F]{4}|U000[\da-fA-F]{5}|.)/gs
  return written.replace(escapes, (_, bytes: string | undefined, rest: string) => {
    if (bytes) return decodeBytes(bytes, encoding)
    if (rest.length > 1) return String.fromCodePoint(Number.parseInt(rest.slice(1), 16))
    return ofPostgres[rest] ?? rest
  })
}

function decodeBytes(escapes: string, encoding: string): string {
  const codes = escapes.split('\\').slice(1)
  const bytes = Buffer.from(codes.map((code) => Number(code.startsWith('x') ? `0${code}` : `0o${code}`)))
  const isText = encoding === 'utf-8' ? isUtf8(bytes) : bytes.every((byte) => byte < 0x80)
  // A lone surrogate marks the value as undecodable.
  return isText ? bytes.toString() : '\uDCFF'
}
