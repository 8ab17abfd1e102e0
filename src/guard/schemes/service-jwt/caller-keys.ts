import type { JsonWebKey } from 'node:crypto'
import { isFile, type ReadText } from '../../../wire/followed-files.js'
import type { KeyCache } from '../../../wire/key-cache.js'
import type { OptionRule } from '../../../wire/options.js'
import { builtin } from '../../../wire/runtime/node.js'
import { keysIn } from '../../../wire/tls/listed-keys.js'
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
  adapt = (key: unknown) => key,
): KeyCache | undefined {
  const listed: unknown[] = [sources].flat()
  const keys = listed.flatMap((source) => keysIn(place, isFile(source) ? read(source) : source))
  return keys.length === 0 && listed.some(isFile)
    ? undefined
    : givenKeys(place, issuer, keys.map(adapt) as GivenKeys)
}

/** Returns a canonical text for each key, whatever form the key was given in. */
export function fingerprintsOf(keys: KeyCache | undefined): string[] {
  const { createPublicKey } = builtin('node:crypto')
  const jwks: JsonWebKey[] = JSON.parse(keys?.current()?.source ?? '[]')
  return jwks.map((key) =>
    String(createPublicKey({ key, format: 'jwk' }).export({ type: 'spki', format: 'pem' })),
  )
}
