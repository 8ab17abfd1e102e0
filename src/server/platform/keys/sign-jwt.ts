import { type KeyObject, sign } from 'node:crypto'
import type { SigningAlgorithm } from '../../config/schema/values.js'
import { algorithms } from './algorithms.js'

export interface SigningKey {
  readonly kid: string
  readonly algorithm: SigningAlgorithm
  readonly privateKey: KeyObject
}

export type JwtType = 'at+jwt' | 'JWT' | 'logout+jwt' | 'gateway+jwt'

const encode = (part: object) => Buffer.from(JSON.stringify(part)).toString('base64url')

/**
 * Makes a compact JWS (RFC 7515 §7.1). It uses `node:crypto` on the thread pool, which is faster than Web
 * Crypto.
 */
export function signJwt(
  { kid, algorithm, privateKey }: SigningKey,
  typ: JwtType,
  claims: object,
): Promise<string> {
  const { digest, options } = algorithms[algorithm]
  const input = `${encode({ alg: algorithm, kid, typ })}.${encode(claims)}`
  return new Promise((resolve, reject) => {
    sign(digest, Buffer.from(input), { key: privateKey, ...options }, (error, signature) => {
      if (error) reject(error)
      else resolve(`${input}.${signature.toString('base64url')}`)
    })
  })
}
