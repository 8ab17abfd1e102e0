import { isRecord } from '../options.js'
import { pemBlocks } from './pem.js'

/** Splits PEM text or a JWK set, as an object or as JSON, into single keys. The keys themselves are not checked. */
export function keysIn(place: string, source: unknown): unknown[] {
  if (typeof source !== 'string')
    return isRecord(source) && 'keys' in source ? [source.keys].flat() : [source]

  const text = source.trim()
  if (text === '') return []
  // A private key is passed on, so that the check of each key reports the mistake.
  if (text.includes('PRIVATE KEY')) return [text]
  if (!text.startsWith('{'))
    return pemBlocks(`${place}: "keys"`, text, 'PUBLIC KEY|RSA PUBLIC KEY|CERTIFICATE')
  try {
    return keysIn(place, JSON.parse(text))
  } catch {
    throw new TypeError(`${place}: "keys" holds broken JSON`)
  }
}
