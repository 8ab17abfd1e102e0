import { exportJWK, SignJWT, UnsecuredJWT } from 'jose'
import { expect, test } from 'vitest'
import { checkDpopProof, clientAlgorithms } from '../../src/wire/dpop.js'
import { proofKey } from '../guard/proofs.js'
import { movableClock } from '../support/clock.js'

const iat = 1_800_000_000
const clock = movableClock(iat * 1000)
const key = await proofKey(clock)
const check = (proof, url = 'http://127.0.0.1/products') =>
  checkDpopProof(proof, { method: 'GET', url, accessToken: 'token', now: clock.now() })

test.each(clientAlgorithms)('a proof signed with %s gives its key and its end', async (alg) => {
  const { prove, jkt } = await proofKey(clock, alg)
  const expiresAt = (iat + 60) * 1000
  expect(await check(await prove('token'))).toMatchObject({ valid: true, thumbprint: jkt, expiresAt })
})

test.each([
  [{ jti: undefined }, 'has no jti'],
  [{ jti: 'x'.repeat(8192) }, 'is longer than'],
  [{ htm: 'get' }, 'another method'],
  [{ htu: ['http://127.0.0.1/products'] }, 'another URL'],
  [{ iat: undefined }, 'within 60 s'],
  [{ iat: iat - 60 }, 'within 60 s'],
  [{ iat: iat + 60 }, 'within 60 s'],
  [{ iat: 'now' }, 'is not one dpop+jwt'],
  [{ ath: 'other' }, 'another access token'],
])('wrong claims are refused with their reason (%#)', async (claims, reason) => {
  expect((await check(await key.prove('token', claims))).reason).toContain(reason)
})

test('a proof must be a dpop+jwt signed by the public key in its header', async () => {
  const headers = [{ typ: 'JWT' }, { jwk: undefined }, { jwk: (await proofKey(clock)).jwk }]
  const proofs = await Promise.all([
    ...[...headers, { jwk: await exportJWK(key.privateKey) }].map((header) => key.prove('token', {}, header)),
    new SignJWT({})
      .setProtectedHeader({ alg: 'HS256', typ: 'dpop+jwt', jwk: { kty: 'oct', k: 'A'.repeat(43) } })
      .sign(new Uint8Array(32)),
    new UnsecuredJWT({}).encode(),
    '',
  ])
  for (const proof of proofs) expect((await check(proof)).reason).toContain('is not one dpop+jwt')
})

test.each([
  ['HTTPS://API.test:443/a?x#y', 'https://api.test/a?z', true],
  ['https://api.test/%7eada/%c3%a9', 'https://api.test/~ada/%C3%A9', true],
  ['https://api.test/a%2Fb', 'https://api.test/a/b', false],
  ['https://api.test/a/', 'https://api.test/a', false],
  ['http://api.test/a', 'https://api.test/a', false],
  ['https://api.test:8443/a', 'https://api.test/a', false],
])('htu %s fits %s: %s', async (htu, url, valid) => {
  expect((await check(await key.prove('token', { htu }), url)).valid).toBe(valid)
})

test('the id follows from key and jti, so nobody can use up the jti of another', async () => {
  const idBy = async ({ prove }) => (await check(await prove('token', { jti: 'one' }))).id
  expect(await idBy(key)).toBe(await idBy(key))
  expect(await idBy(key)).not.toBe(await idBy(await proofKey(clock)))
})
