import { createHash, randomUUID } from 'node:crypto'
import { calculateJwkThumbprint, exportJWK, generateKeyPair, SignJWT } from 'jose'

export const ALGS = 'algs="RS256 RS384 RS512 PS256 PS384 PS512 ES256 ES384 ES512 EdDSA Ed25519"'

/** A DPoP key. Its proofs are for `GET http://127.0.0.1/products`, unless their claims say otherwise. */
export async function proofKey(clock, alg = 'ES256') {
  const { publicKey, privateKey } = await generateKeyPair(alg, { extractable: true })
  const jwk = await exportJWK(publicKey)
  const prove = (token, claims = {}, header = {}) =>
    new SignJWT({
      jti: randomUUID(),
      htm: 'GET',
      htu: 'http://127.0.0.1/products',
      iat: Math.floor(clock.now() / 1000),
      ath: createHash('sha256').update(token).digest('base64url'),
      ...claims,
    })
      .setProtectedHeader({ alg, typ: 'dpop+jwt', jwk, ...header })
      .sign(privateKey)
  return { jwk, privateKey, jkt: await calculateJwkThumbprint(jwk), prove }
}
