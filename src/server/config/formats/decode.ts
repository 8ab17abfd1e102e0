import { ConfigError, type Problem } from '../problems/problem.js'
import { lineAt, unreadable } from './source.js'

/** Detects the encoding from the byte-order mark, or from the first character's zero byte (YAML 1.2 §5.2). */
export function encodingOf([first, second]: Uint8Array) {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be'
  return 'utf-8'
}

/** Returns an encoding's standard name. It also accepts Windows code pages, such as `1252` or `cp932`. */
export function canonicalEncoding(given: string, place: Pick<Problem, 'file' | 'line'> = {}): string {
  const number = /^(?:cp|windows)?-?(\d+)$/i.exec(given)?.[1] ?? ''
  const label = byNumber[number] ?? (number ? `windows-${number}` : given)
  try {
    return new TextDecoder(label).encoding
  } catch {
    const message = `${JSON.stringify(given)} is not a known encoding. Name one such as windows-1252`
    throw new ConfigError([{ ...place, path: [], message }])
  }
}

const byNumber: Readonly<Record<string, string>> = {
  866: 'ibm866',
  932: 'shift_jis',
  936: 'gbk',
  949: 'euc-kr',
  950: 'big5',
  65001: 'utf-8',
}

export interface Fallback {
  /** The encoding to use if the file is not Unicode. */
  readonly codePage?: string | undefined
  /** What the error suggests besides saving the file as UTF-8, such as "give --encoding". */
  readonly hint?: string
}

/** Returns a file's text with Unix line ends. It never guesses a code page: a wrong guess changes passwords. */
export function decode(bytes: Uint8Array, file: string, { codePage, hint }: Fallback = {}): string {
  const detected = encodingOf(bytes)
  const lossy = decodeLossy(bytes)
  if (lossy.includes('\0')) {
    const line = lineAt(lossy, lossy.indexOf('\0'))
    throw unreadable(file, { line, message: 'holds zero bytes, so it is not text. Save the file as UTF-8' })
  }

  const text = decodeStrict(bytes, detected)
  if (text !== undefined) return text

  const mayBeCodePage = detected === 'utf-8' && !(bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf)
  const encoding = mayBeCodePage && codePage ? canonicalEncoding(codePage, { file, line: 1 }) : detected
  const inCodePage = decodeStrict(bytes, encoding)
  if (inCodePage !== undefined) return inCodePage

  const advice = `Save the file as UTF-8${mayBeCodePage && hint ? `, or ${hint}` : ''}`
  const message = `holds bytes that are not ${encoding.toUpperCase()}. ${advice}`
  throw unreadable(file, { line: lineAt(lossy, lossy.indexOf('\uFFFD')), message })
}

/** Decodes well enough to detect the file's format. Invalid bytes become U+FFFD. */
export const decodeLossy = (bytes: Uint8Array): string =>
  normalize(new TextDecoder(encodingOf(bytes)).decode(bytes))

function decodeStrict(bytes: Uint8Array, encoding: string): string | undefined {
  const decoder = new TextDecoder(encoding, { fatal: true })
  try {
    // Streaming is needed because Node otherwise reads windows-1252 as ISO 8859-1, which has no "€".
    return normalize(decoder.decode(bytes, { stream: true }) + decoder.decode())
  } catch {
    return undefined
  }
}

/** Tools that save a file again may add a second byte-order mark, and DOS ended a file with Ctrl-Z. */
const normalize = (text: string) =>
  text
    .replace(/^\uFEFF+/, '')
    // biome-ignore lint/suspicious/noControlCharactersInRegex: this is Ctrl-Z
    .replace(/\x1a$/, '')
    .replace(/\r\r\n|\r\n?/g, '\n')

/** Reads the code page from a first line such as `# encoding: windows-1252`. */
export const declaredEncoding = (bytes: Uint8Array): string | undefined =>
  /^(?:#|\/\/) *encoding: *([\w-]+)/i.exec(decodeLossy(bytes.subarray(0, 100)))?.[1]
