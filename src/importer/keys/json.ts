import { createPrivateKey } from 'node:crypto'
import { unreadable } from '../../server/config/formats/source.js'
import { quote } from '../../server/config/problems/problem.js'
import type { Report } from '../core/findings.js'
import { childOf, childrenOf, type Setting } from '../settings/tree.js'
import type { FoundKey, KeyMaterial } from './material.js'

/** Each part of a JWK (RFC 7518 §6), and then its names in tempkey.rsa and in ApiAuthorization's tempkey.json. */
const rsaParts = [
  ['n', 'Modulus', 'M'],
  ['e', 'Exponent'],
  ['d'],
  ['p'],
  ['q'],
  ['dp'],
  ['dq'],
  ['qi', 'InverseQ', 'IQ'],
]
const curveParts = { EC: [['x'], ['y'], ['d']], OKP: [['x'], ['d']] }

const otherKeys = 'kty crv kid KeyId alg use key_ops KeyOps x5t x5c Parameters KeySize HasPrivateKey'.split(
  ' ',
)
const knownKeys = new Set([rsaParts, curveParts.EC, otherKeys].flat(2).map((key) => key.toLowerCase()))

const textAt = (setting: Setting, ...names: string[]) =>
  names.map((name) => childOf(setting, name)?.text?.trim()).find(Boolean)

const numbersOf = (key: Setting) => childOf(key, 'Parameters') ?? key

const isKey = (setting: Setting) =>
  ['kty', 'qi', 'Modulus', 'IQ'].some((name) => childOf(numbersOf(setting), name))

/** Returns the keys in a JSON file that holds a key or a key set. A settings file has none. */
export const keysInJson = (file: Setting): Setting[] =>
  isKey(file) ? [file] : childrenOf(childOf(file, 'keys')).filter(isKey)

export function readJsonKeys(keys: readonly Setting[], report: Report): KeyMaterial {
  for (const { key, text, place } of keys.flatMap(childrenOf)) {
    if (text && !knownKeys.has(key.toLowerCase()))
      report('dropped', place, `signing key, ${quote(key)}: unknown key`)
  }
  return { keys: keys.map(readJsonKey), certificates: [] }
}

function readJsonKey(key: Setting): FoundKey {
  const isApiAuthorizations = childOf(key, 'IQ') !== undefined
  return {
    place: key.place,
    privateKey: privateKeyOf(numbersOf(key)),
    kid: textAt(key, 'kid', 'KeyId') ?? (isApiAuthorizations ? 'Development' : undefined),
    algorithm: textAt(key, 'alg'),
  }
}

function privateKeyOf(numbers: Setting) {
  const { file, line } = numbers.place
  const refusal = (message: string) => unreadable(file, { line, message })

  const kty = textAt(numbers, 'kty')?.toUpperCase() ?? 'RSA'
  if (kty !== 'RSA' && kty !== 'EC' && kty !== 'OKP') throw refusal('is not an RSA, EC or Ed25519 key')
  if (!textAt(numbers, 'd'))
    throw refusal('holds only the public half of a key. Give the file with the private one')

  const parts = (kty === 'RSA' ? rsaParts : curveParts[kty]).map((names) => {
    const value = textAt(numbers, ...names)
    if (!value) throw refusal(`the key lacks its part ${names.join(' or ')}. Copy the file again`)
    return [names[0], Buffer.from(value, 'base64').toString('base64url')]
  })
  try {
    return createPrivateKey({
      format: 'jwk',
      key: { kty, crv: textAt(numbers, 'crv'), ...Object.fromEntries(parts) },
    })
  } catch {
    throw refusal('the key is damaged: its parts do not make a key. Copy the file again')
  }
}
