import type { JsonWebKey } from 'node:crypto'
import { isFile, type ReadText } from '../../../wire/followed-files.js'
import type { KeyCache } from '../../../wire/key-cache.js'
import { isRecord, type OptionRule } from '../../../wire/options.js'
import { builtin } from '../../../wire/runtime/node.js'
import { pemBlocks } from '../../../wire/tls/pem.js'
import { type GivenKeys, givenKeys } from '../../tokens/given-keys.js'

type KeyFile = { readonly file: string }

/** Public keys as `bearer` takes them, or files of them: PEM keys or certificates, a JWK or a JWK set. */
export type KeySources = GivenKeys | KeyFile | readonly (GivenKeys | KeyFile)[]

export const keySources: OptionRule = {
  expected: 'a public key, a JWK set or { file }, or a list of them',
  accepts: (value) => typeof value === 'string' || (typeof value === 'object' && value !== null),
}

/** Returns `undefined` if the files are empty. An operator withdraws a caller's last key that way. */
export function readKeys(
  place: string,
  issuer: string,
  sources: KeySources,
  read: ReadText,
): KeyCache | undefined {
  const listed: unknown[] = [sources].flat()
  const keys = listed.flatMap((source) => keysIn(place, isFile(source) ? read(source) : source))
  return keys.length === 0 && listed.some(isFile) ? undefined : givenKeys(place, issuer, keys as GivenKeys)
}

function keysIn(place: string, source: unknown): unknown[] {
  if (typeof source !== 'string')
    return isRecord(source) && 'keys' in source ? [source.keys].flat() : [source]

  const text = source.trim()
  if (text === '') return []
  // A private key is passed on, so that `givenKeys` reports the mistake.
  if (text.includes('PRIVATE KEY')) return [text]
  if (!text.startsWith('{'))
    return pemBlocks(`${place}: "keys"`, text, 'PUBLIC KEY|RSA PUBLIC KEY|CERTIFICATE')
  try {
    return keysIn(place, JSON.parse(text))
  } catch {
    throw new TypeError(`${place}: "keys" holds broken JSON`)
  }
}

/** Returns a canonical text for each key, whatever form the key was given in. */
export function fingerprintsOf(keys: KeyCache | undefined): string[] {
  const { createPublicKey } = builtin('node:crypto')
  const jwks: JsonWebKey[] = JSON.parse(keys?.current()?.source ?? '[]')
  return jwks.map((key) =>
    String(createPublicKey({ key, format: 'jwk' }).export({ type: 'spki', format: 'pem' })),
  )
}
