import express from 'express'
import { createClient, refreshToken } from 'postern/client'
import { allow, protect } from 'postern/express'
import { bearer, introspection } from 'postern/guard'
import {
  allOf,
  anyOf,
  check,
  claim,
  compare,
  enforce,
  not,
  owner,
  related,
  role,
  scope,
  secondFactor,
  signedInWithin,
} from 'postern/policy'
import { createTestAuthority } from 'postern/testing'
import { afterAll, expect, test } from 'vitest'
import { guardedBy } from '../../support/guarded.js'
import { serveOnLoopback } from '../../support/loopback-server.js'
import { ALGS, proofKey } from '../proofs.js'

const MFA = 'http://schemas.openid.net/pape/policies/2007/06/multi-factor'
const asks = (demand) => `401 Bearer error="insufficient_user_authentication", ${demand}`
const FORBIDDEN = '403 Bearer error="insufficient_scope"'

const authority = await createTestAuthority()
afterAll(() => authority.close())

const ago = (seconds) => Math.floor(Date.now() / 1000) - seconds
const tokenOf = (claims = {}) =>
  authority.token({ scope: 'products.read', sub: 'ada', amr: ['pwd'], auth_time: ago(1000), ...claims })
const guarded = (options = {}, scheme = bearer) =>
  guardedBy(scheme, { authority: authority.url, stepUp: true, ...options })
const shown = (response) =>
  response ? `${response.status} ${response.headers.get('www-authenticate')}` : 'allowed'

const [passes, fails] = [check('passes', () => true), check('fails', () => false)]
const withBoth = allOf(secondFactor(), signedInWithin(300))
const both = asks(`acr_values="${MFA}", max_age="300"`)

test.each(
  [
    [secondFactor(), {}, asks(`acr_values="${MFA}"`)],
    [claim('amr', 'mfa'), {}, asks(`acr_values="${MFA}"`)],
    [claim('acr', 'gold', 'silver', 'not "one" word'), {}, asks('acr_values="gold silver"')],
    [signedInWithin(300.5), {}, asks('max_age="300"')],
    [signedInWithin(300), { auth_time: undefined }, asks('max_age="300"')],
    [allOf(signedInWithin(600), signedInWithin(60)), {}, asks('max_age="60"')],
    [anyOf(signedInWithin(60), signedInWithin(600)), {}, asks('max_age="600"')],
    [
      anyOf(role('Admin'), allOf(scope('products.read'), passes, secondFactor())),
      {},
      asks(`acr_values="${MFA}"`),
    ],
    [withBoth, {}, both],
    // The next token must meet both rules, though this one meets one of them.
    [withBoth, { amr: ['pwd', 'mfa'] }, both],
    [withBoth, { auth_time: ago(0) }, both],
    [withBoth, { amr: ['pwd', 'mfa'], auth_time: ago(0) }, 'allowed'],

    [role('Admin'), {}, FORBIDDEN],
    [allOf(role('Admin'), secondFactor()), {}, FORBIDDEN],
    [allOf(scope('products.write'), secondFactor()), {}, `${FORBIDDEN}, scope="products.write"`],
    [allOf(fails, secondFactor()), {}, FORBIDDEN],
    // The check did not run, so nobody knows whether it would pass.
    [allOf(secondFactor(), passes), {}, FORBIDDEN],
    // No `acr` asks for one kind of factor.
    [secondFactor('hwk'), {}, FORBIDDEN],
    [allOf(not(secondFactor()), signedInWithin(300)), { amr: ['mfa'] }, FORBIDDEN],
    [signedInWithin(300), { auth_time: ago(-3600) }, FORBIDDEN],
    [anyOf(), {}, FORBIDDEN],
    [withBoth, { sub: undefined }, FORBIDDEN],
    [claim('acr', 'gold'), { sub: undefined }, FORBIDDEN],
  ].map(([policy, claims, expected]) => [String(policy), claims, expected, policy]),
)('%s answers a token with %o: %s', async (_name, claims, expected, policy) => {
  expect(shown((await guarded().check(await tokenOf(claims), policy)).response)).toBe(expected)
})

test('without the option the answer is 403, and with it the decision is a challenge', async () => {
  const [off, on] = [guarded({ stepUp: undefined }), guarded({ secret: 'secret' }, introspection)]
  expect(shown((await off.check(await tokenOf(), withBoth)).response)).toBe(FORBIDDEN)
  expect(shown((await on.check(await tokenOf({ reference: true }), withBoth)).response)).toBe(both)
  expect([off, on].map(({ decisions }) => decisions[0].outcome)).toEqual(['forbid', 'challenge'])
  expect(on.lastReason()).toContain('secondFactor("mfa") is not met')
})

test("another issuer's user is not challenged, because its word on a sign-in does not count", async () => {
  const { check } = guarded({
    authority: 'https://own.example',
    otherIssuers: [{ authority: authority.url }],
  })
  expect(shown((await check(await tokenOf(), secondFactor())).response)).toBe(FORBIDDEN)
})

test('a caller that uses DPoP is challenged in that scheme', async () => {
  const key = await proofKey(Date)
  const token = await tokenOf({ cnf: { jkt: key.jkt } })
  const headers = { authorization: `DPoP ${token}`, dpop: await key.prove(token) }
  const request = new Request('http://127.0.0.1/products', { headers })
  expect(shown((await guarded().guard.check(request, signedInWithin(300))).response)).toBe(
    `401 DPoP error="insufficient_user_authentication", max_age="300", ${ALGS}`,
  )
})

test('a policy on a record challenges only those whom it would admit, and a hidden record stays hidden', async () => {
  const transfer = { amount: 5000, account: { ownerId: 'ada' } }
  const policy = allOf(
    related('account', owner('ownerId')),
    anyOf(compare('amount', '<', 100), secondFactor()),
  )
  const url = await serveOnLoopback(
    express()
      .use(protect(guarded().guard))
      .get('/enforced', (req) => enforce(req.principal, policy, transfer))
      .get('/loaded', allow(policy, { load: () => transfer }))
      .get('/hidden', allow(policy, { load: () => transfer, hide: true })),
  )
  const get = async (path, sub) =>
    shown(await fetch(url + path, { headers: { authorization: `Bearer ${await tokenOf({ sub })}` } }))
  expect(await get('/enforced', 'ada')).toBe(asks(`acr_values="${MFA}"`))
  expect(await get('/loaded', 'ada')).toBe(asks(`acr_values="${MFA}"`))
  expect(await get('/loaded', 'bo')).toBe(FORBIDDEN)
  expect(await get('/hidden', 'ada')).toBe('404 null')
})

const ERROR = 'error="insufficient_user_authentication"'

test.each([
  [`Bearer ${ERROR}, acr_values="a b", max_age="5"`, { acrValues: ['a', 'b'], maxAge: 5 }],
  ['Bearer MAX_AGE = 0,error=insufficient_user_authentication', { acrValues: [], maxAge: 0 }],
  [`Basic realm="x", max_age=1, Negotiate YQ==, DPoP ${ERROR}, acr_values=a`, { acrValues: ['a'] }],
  [`Bearer ${ERROR}, error_description="no \\"max_age=1\\", Basic", max_age=2`, { acrValues: [], maxAge: 2 }],
  [`Bearer ${ERROR}, max_age="-1", acr_values="${'a'.repeat(600)}"`, { acrValues: [] }],
  ['Bearer error="invalid_token", error_description="not insufficient_user_authentication"', undefined],
])('the client reads %s, and refreshes only if that is no step-up', async (challenge, stepUp) => {
  let [tokens, calls] = [0, 0]
  const url = await serveOnLoopback((request, response) => {
    if (request.url !== '/token') {
      calls++
      return response.writeHead(401, { 'www-authenticate': challenge }).end()
    }
    const body = { access_token: `token-${++tokens}`, token_type: 'Bearer', expires_in: 3600 }
    response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(body))
  })
  const auth = refreshToken({ tokenUrl: `${url}/token`, clientId: 'app', refreshToken: 'first' })
  const { error } = await createClient({ baseUrl: url, auth }).post('/transfers', {})
  expect([error.code, error.stepUp]).toEqual(['api_error', stepUp])
  expect([tokens, calls]).toEqual(stepUp ? [1, 1] : [2, 2])
})
