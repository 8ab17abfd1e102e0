/** A document cannot be used. The message continues a sentence about it, such as "The metadata …". */
export class XmlFault extends Error {
  override name = 'XmlFault'
}

/** Quotes a value from a document for the log. It has room for a whole URL, whose end often holds the mistake. */
export const shown = (value: string): string =>
  `'${value.slice(0, 300).replace(/\p{Cc}/gu, ' ')}${value.length > 300 ? '...' : ''}'`

export const shownTime = (time: number): string => new Date(time).toISOString()
