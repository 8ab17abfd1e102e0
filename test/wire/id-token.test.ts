import { generateKeyPair, SignJWT } from 'jose'
import { expect, test } from 'vitest'
import { verifyIdToken } from '../../src/wire/id-token.js'

const { privateKey, publicKey } = await generateKeyPair('ES256')
const rules = {
  issuer: 'https://id.example',
  clientIds: ['web', 'android'],
  clientIdsSetting: 'ours',
  nonce: 'n',
  clock: () => 1_000_000,
  clockTolerance: 0,
}

async function verify(claims, typ) {
  const usual = { iss: rules.issuer, aud: 'web', sub: 'ada', nonce: 'n', iat: 1000, exp: 1060 }
  const token = await new SignJWT({ ...usual, ...claims })
    .setProtectedHeader({ alg: 'ES256', typ })
    .sign(privateKey)
  return verifyIdToken(token, () => publicKey, rules)
}

test.each([
  [{}, undefined],
  [{}, 'JWT'],
  [{}, 'id_token+jwt'],
  [{ azp: 'android' }, 'JWT'],
  [{ aud: ['web', 'api'], azp: 'web' }, 'JWT'],
])('an ID token with %j and the type %s is accepted', async (claims, typ) => {
  expect((await verify(claims, typ)).claims.sub).toBe('ada')
})

test.each([
  [{}, 'at+jwt', 'another kind'],
  [{}, 'android+jwt', 'another kind'],
  [{ events: {} }, 'JWT', 'another kind'],
  [{ azp: 'other' }, 'JWT', 'a client that is not ours'],
  [{ aud: ['web', 'other'] }, 'JWT', 'a client that is not ours'],
  [{ iss: 'https://other.example' }, 'JWT', '"iss"'],
  [{ exp: 999 }, 'JWT', '"exp"'],
  [{ nonce: undefined }, 'JWT', 'wrong nonce'],
])('a token with %j and the type %s is refused', async (claims, typ, reason) => {
  await expect(verify(claims, typ)).rejects.toThrow(reason)
})
