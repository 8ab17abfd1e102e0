import { createPublicKey, generateKeyPairSync } from 'node:crypto'
import { bearer } from 'postern/guard'
import { describe, expect, test } from 'vitest'
import { guarded, guardedBy } from '../../support/guarded.js'
import { signingKey, startStandInAuthority } from '../../support/stand-in-authority.js'

describe('an internal authority', () => {
  // Nothing listens on this port, so a request to the public URL would fail.
  const issuer = 'https://127.0.0.1:9/auth'

  test.each([
    ['its public name', { issuer, jwks_uri: `${issuer}/jwks` }],
    ['the URL that it was asked at', {}],
  ])('that calls itself by %s is trusted only as the public issuer', async (_name, metadata) => {
    const { authority, status } = await guarded({ issuer })
    authority.metadata = metadata
    expect(await status(await authority.sign({ iss: issuer }))).toBe(200)
    expect(await status(await authority.sign({ iss: `${issuer}/` }))).toBe(401)
    expect(await status(await authority.sign({ iss: authority.url }))).toBe(401)
  })

  test('that names a third issuer is not trusted', async () => {
    const { authority, status, lastReason } = await guarded({ issuer })
    authority.metadata = { issuer: 'urn:third' }
    expect(await status(await authority.sign({ iss: issuer }))).toBe(503)
    expect(lastReason()).toContain(`names the issuer "urn:third", but "${issuer}" was expected`)
  })
})

describe('given keys', () => {
  const asObject = ({ jwk }) => createPublicKey({ key: jwk, format: 'jwk' })
  const asPem = (key) => asObject(key).export({ type: 'spki', format: 'pem' })

  test.each([
    ['PEM', asPem],
    ['a KeyObject', asObject],
    ['a JWK', ({ jwk }) => jwk],
    ['a JWK set', (key, next) => ({ keys: [next.jwk, key.jwk] })],
    ['a list of PEM', (key, next) => [asPem(next), asPem(key)]],
  ])('as %s verify their own tokens and no others, and nothing is fetched', async (_name, form) => {
    const authority = await startStandInAuthority()
    const keys = form(authority.keys[0], await signingKey())
    const { guard, status } = guardedBy(bearer, { issuer: authority.url, keys })
    expect(await guard.ready()).toBe(true)
    expect(await status(await authority.sign())).toBe(200)
    expect(await status(await authority.sign({}, { kid: undefined }))).toBe(200)
    expect(await status(await authority.sign({}, {}, await signingKey()))).toBe(401)
    expect(await status(await authority.sign({ iss: 'urn:other' }))).toBe(401)
    expect(authority.requests).toEqual([])
  })

  const { publicKey, privateKey } = generateKeyPairSync('ed25519')
  test.each([
    ['a private key', { keys: privateKey.export({ type: 'pkcs8', format: 'pem' }) }, 'private or shared'],
    ['a private JWK', { keys: privateKey.export({ format: 'jwk' }) }, 'private or shared'],
    ['a shared key', { keys: { kty: 'oct', k: 'c2VjcmV0' } }, 'private or shared'],
    ['a password', { keys: 'hunter2' }, 'keys[0] must be a public key'],
    ['a short key', { keys: generateKeyPairSync('rsa', { modulusLength: 1024 }).publicKey }, '2048 bits'],
    ['an empty list', { keys: [] }, 'holds no key'],
    ['no issuer', { issuer: undefined }, '"keys" needs "issuer"'],
    ['an authority too', { authority: 'https://id.example.com' }, 'give only one of'],
    ['a secret', { secret: 'hunter2' }, '"secret" needs an "authority"'],
  ])('with %s are an error at start-up', (_name, options, message) => {
    const start = () => bearer({ issuer: 'urn:own', audience: 'a', keys: publicKey, ...options })
    expect(start).toThrow(message)
    expect(start).not.toThrow('hunter2')
  })
})
