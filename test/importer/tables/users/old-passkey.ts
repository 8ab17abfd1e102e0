import { constants, createHash, generateKeyPairSync, randomBytes, sign } from 'node:crypto'
import { isoCBOR } from '@simplewebauthn/server/helpers'
import { mia } from '../source.js'

const sha256 = (data) => createHash('sha256').update(data).digest()
const encoded = (bytes) => Buffer.from(bytes).toString('base64url')

const curve = (crv, namedCurve) => ({ pair: generateKeyPairSync('ec', { namedCurve }), kty: 2, crv })
const rsa = () => ({ pair: generateKeyPairSync('rsa', { modulusLength: 2048 }), kty: 3 })
const pss = { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST }

/** Every algorithm that Identity accepts, with its COSE identifier. */
export const algorithms = {
  ES256: () => ({ alg: -7, ...curve(1, 'P-256') }),
  ES384: () => ({ alg: -35, ...curve(2, 'P-384') }),
  ES512: () => ({ alg: -36, ...curve(3, 'P-521') }),
  PS256: () => ({ alg: -37, ...rsa(), padding: pss }),
  PS384: () => ({ alg: -38, ...rsa(), padding: pss }),
  PS512: () => ({ alg: -39, ...rsa(), padding: pss }),
  RS256: () => ({ alg: -257, ...rsa() }),
  RS384: () => ({ alg: -258, ...rsa() }),
  RS512: () => ({ alg: -259, ...rsa() }),
}

function coseKeyOf({ pair, kty, alg, crv }) {
  const { x, y, n, e } = pair.publicKey.export({ format: 'jwk' })
  const bytes = (text) => new Uint8Array(Buffer.from(text, 'base64url'))
  const parts = crv ? [crv, bytes(x), bytes(y)] : [bytes(n), bytes(e)]
  return isoCBOR.encode(new Map([[1, kty], [3, alg], ...parts.map((part, at) => [-1 - at, part])]))
}

/** A passkey that was made at the old app: its row of `AspNetUserPasskeys`, and its answers to a page here. */
export function oldPasskey({
  algorithm = 'ES256',
  domain = 'localhost',
  madeAt = domain,
  userId = mia,
} = {}) {
  const key = algorithms[algorithm]()
  const [id, publicKey] = [randomBytes(16), coseKeyOf(key)]
  const dataOf = (flags, counter) => Buffer.concat([sha256(domain), Buffer.of(flags, 0, 0, 0, counter)])
  const authData = new Uint8Array(
    Buffer.concat([dataOf(69, 0), Buffer.alloc(16), Buffer.of(0, 16), id, publicKey]),
  )
  const base64 = (bytes) => Buffer.from(bytes).toString('base64')
  const data = {
    AttestationObject: base64(
      isoCBOR.encode(new Map(Object.entries({ fmt: 'none', attStmt: new Map(), authData }))),
    ),
    ClientDataJson: base64(JSON.stringify({ type: 'webauthn.create', origin: `https://${madeAt}` })),
    CreatedAt: '2026-01-02T03:04:05.1234567+00:00',
    IsUserVerified: true,
    Name: 'Phone',
    PublicKey: base64(publicKey),
    SignCount: 0,
    Transports: null,
  }

  return {
    id,
    row: (changes = {}) => ({
      CredentialId: `0x${id.toString('hex')}`,
      UserId: userId,
      Data: JSON.stringify({ ...data, ...changes }),
    }),
    get(page, { counter = 0, handle = userId } = {}) {
      const challenge = /challenge&quot;:&quot;([^&]+)/.exec(page.text)[1]
      const clientData = JSON.stringify({ type: 'webauthn.get', challenge, origin: page.url.origin })
      const signed = Buffer.concat([dataOf(5, counter), sha256(clientData)])
      const response = {
        clientDataJSON: encoded(clientData),
        authenticatorData: encoded(dataOf(5, counter)),
        signature: encoded(
          sign(`sha${algorithm.slice(2)}`, signed, { key: key.pair.privateKey, ...key.padding }),
        ),
        userHandle: encoded(handle),
      }
      return JSON.stringify({ id: encoded(id), response })
    },
  }
}
