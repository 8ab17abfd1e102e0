import { ConfigError, type Problem } from '../problems/problem.js'
import { lineAt, unreadable } from './source.js'

/** YAML 1.2 §5.2: by the byte-order mark, or else by the zero half of the first character. */
export function encodingOf([first, second]: Uint8Array) {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be'
  return 'utf-8'
}

/** The standard name of an encoding. Windows knows them by number, as in `1252`, `cp932` or `CP-1251`. */
export function encodingNamed(given: string, place: Pick<Problem, 'file' | 'line'> = {}): string {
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
  /** The encoding of a file that turns out not to be Unicode. */
  readonly codePage?: string | undefined
  /** Another way out than saving the file again, such as "give --encoding". */
  readonly otherwise?: string
}

/** Gives a file's text with Unix line ends. A code page is never guessed: a wrong guess changes passwords. */
export function decode(bytes: Uint8Array, file: string, { codePage, otherwise }: Fallback = {}): string {
  const marked = encodingOf(bytes)
  const rough = decodeRoughly(bytes)
  if (rough.includes('\0')) {
    const line = lineAt(rough, rough.indexOf('\0'))
    throw unreadable(file, { line, message: 'holds zero bytes, so it is not text. Save the file as UTF-8' })
  }

  const text = strictly(bytes, marked)
  if (text !== undefined) return text

  const mayBeCodePage = marked === 'utf-8' && !(bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf)
  const encoding = mayBeCodePage && codePage ? encodingNamed(codePage, { file, line: 1 }) : marked
  const inCodePage = strictly(bytes, encoding)
  if (inCodePage !== undefined) return inCodePage

  const advice = `Save the file as UTF-8${mayBeCodePage && otherwise ? `, or ${otherwise}` : ''}`
  const message = `holds bytes that are not ${encoding.toUpperCase()}. ${advice}`
  throw unreadable(file, { line: lineAt(rough, rough.indexOf('\uFFFD')), message })
}

/** Enough to see what kind of file this is: what is not Unicode becomes U+FFFD. */
export const decodeRoughly = (bytes: Uint8Array): string =>
  tidy(new TextDecoder(encodingOf(bytes)).decode(bytes))

function strictly(bytes: Uint8Array, encoding: string): string | undefined {
  const decoder = new TextDecoder(encoding, { fatal: true })
  try {
    // As a stream, because Node otherwise reads windows-1252 as ISO 8859-1, which has no "€".
    return tidy(decoder.decode(bytes, { stream: true }) + decoder.decode())
  } catch {
    return undefined
  }
}

/** Tools that save a file again may add a second byte-order mark, and DOS ended a file with Ctrl-Z. */
const tidy = (text: string) =>
  text
    .replace(/^\uFEFF+/, '')
    // biome-ignore lint/suspicious/noControlCharactersInRegex: this is Ctrl-Z
    .replace(/\x1a$/, '')
    .replace(/\r\r\n|\r\n?/g, '\n')

/** The code page that a first line such as `# encoding: windows-1252` declares. */
export const declaredEncoding = (bytes: Uint8Array): string | undefined =>
  /^(?:#|\/\/) *encoding: *([\w-]+)/i.exec(decodeRoughly(bytes.subarray(0, 100)))?.[1]
