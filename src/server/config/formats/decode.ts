import { lineAt, unreadable } from './source.js'

/** YAML 1.2 §5.2: by the byte-order mark, or else by the zero half of the first character. */
export function encodingOf([first, second]: Uint8Array) {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be'
  return 'utf-8'
}

/** Gives a file's text with Unix line ends. A code page is never guessed: a wrong guess changes passwords. */
export function decode(bytes: Uint8Array, file: string): string {
  const encoding = encodingOf(bytes)
  const read = (fatal: boolean) => new TextDecoder(encoding, { fatal }).decode(bytes).replace(/\r\n?/g, '\n')
  const text = read(false)
  if (text.includes('\0')) {
    const line = lineAt(text, text.indexOf('\0'))
    throw unreadable(file, { line, message: 'holds zero bytes, so it is not text. Save the file as UTF-8' })
  }
  try {
    return read(true)
  } catch {
    const message = `holds bytes that are not ${encoding.toUpperCase()}. Save the file as UTF-8`
    throw unreadable(file, { line: lineAt(text, text.indexOf('\uFFFD')), message })
  }
}
