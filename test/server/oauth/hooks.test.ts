import { decodeJwt } from 'jose'
import { describe, expect, test } from 'vitest'
import { refresh, requestTokens, serviceTokens, userinfo, userTokens } from '../../support/oauth.js'
import { orders, password, startServer, web } from '../../support/server.js'
import { app, introspect, outcomeOf, passwordTokens } from './requests.js'

const claimsIn = ({ access_token }) => decodeJwt(access_token)
const circular = {}
circular.self = circular
const fail = () => {
  throw new Error('the directory is down')
}

/** A server whose hook records what it is asked, and gives `hook.answer`, or what that returns. */
async function startWith(configFor) {
  const hook = { answer: undefined, asked: [] }
  const server = await startServer(
    configFor(async (request) => {
      hook.asked.push(request)
      return typeof hook.answer === 'function' ? hook.answer(request) : hook.answer
    }),
  )
  return { server, hook }
}

describe('the profile hook', () => {
  const start = (more) =>
    startWith((profile) => ({
      profile,
      clients: [app, orders, { ...web, alwaysIncludeUserClaimsInIdToken: true }],
      ...more,
    }))

  test("adds, replaces and removes claims for each target, but never the protocol's", async () => {
    const { server, hook } = await start()
    hook.answer = ({ target }) => ({
      claims: {
        target,
        role: ['A', 'B'],
        permission: null,
        team: undefined,
        sub: 'u-bo',
        aud: 'x',
        act: {},
        cnf: {},
      },
    })
    const tokens = await userTokens(server, 'ada', { acr_values: 'tenant:north' })
    const claims = claimsIn(tokens)
    expect(claims).toMatchObject({ target: 'access_token', role: ['A', 'B'], sub: 'u-ada', aud: 'products' })
    for (const type of ['permission', 'team', 'act', 'cnf']) expect(claims).not.toHaveProperty(type)
    expect(decodeJwt(tokens.id_token)).toMatchObject({ target: 'id_token', sub: 'u-ada', aud: 'web' })
    expect((await userinfo(server, tokens)).body).toMatchObject({
      target: 'userinfo',
      sub: 'u-ada',
      name: 'Ada',
    })
    expect(hook.asked.find(({ target }) => target === 'access_token')).toEqual({
      user: {
        id: 'u-ada',
        username: 'ada',
        email: 'ada@example.com',
        roles: ['Editor'],
        claims: { name: 'Ada' },
      },
      client: { clientId: 'web', properties: {} },
      scopes: expect.arrayContaining(['products.read']),
      target: 'access_token',
      tenant: 'north',
    })
  })

  test('passes on the role postern.admin, and cannot grant it', async () => {
    const users = [
      { username: 'ada', password },
      { username: 'root', password, roles: ['postern.admin'] },
    ]
    const { server, hook } = await start({ users })
    hook.answer = { claims: { role: ['postern.admin', 'A'] } }
    expect(claimsIn(await passwordTokens(server)).role).toBe('A')
    expect(claimsIn(await passwordTokens(server, { username: 'root' })).role).toEqual(['postern.admin', 'A'])
  })

  test('shuts an inactive user out everywhere, for as long as it says so', async () => {
    const { server, hook } = await start()
    const tokens = await passwordTokens(server)
    hook.answer = { active: false }
    expect(await outcomeOf(passwordTokens(server))).toBe('invalid_grant')
    expect(await outcomeOf(refresh(server, tokens, {}, 'app'))).toBe('invalid_grant')
    expect((await userinfo(server, tokens)).status).toBe(401)
    expect(await introspect(server, tokens)).toEqual({ active: false })
    expect(await outcomeOf(serviceTokens(server))).toBe('issued')
    hook.answer = { active: true }
    expect(await outcomeOf(refresh(server, tokens, {}, 'app'))).toBe('issued')
  })

  test('that throws or answers nonsense lets nobody in, and costs nobody their refresh token', async () => {
    const { server, hook } = await start()
    const tokens = await passwordTokens(server)
    const nonsense = [false, null, 'no', [], { active: 0 }, { active: null }, { isActive: false }]
    const badClaims = ['a', ['a'], { big: 1n }, { when: new Date() }, circular].map((claims) => ({ claims }))
    for (const answer of [fail, ...nonsense, ...badClaims]) {
      hook.answer = answer
      const failure = await refresh(server, tokens, {}, 'app').catch((error) => error)
      expect(failure).toMatchObject({ status: 503, error: 'temporarily_unavailable' })
      expect(failure.error_description).not.toContain('directory')
      expect(server.lastReason()).toMatch(/^the hook profile failed: ./)
      expect((await userinfo(server, tokens)).status).toBe(503)
      expect((await introspect(server, tokens)).error).toBe('temporarily_unavailable')
    }
    hook.answer = undefined
    expect(await outcomeOf(refresh(server, tokens, {}, 'app'))).toBe('issued')
  })
})

describe('an extension grant', () => {
  const client = { ...app, allowedGrantTypes: ['sms', 'constructor'], properties: { tier: 'gold' } }
  const start = () => startWith((sms) => ({ grants: { sms }, clients: [client, orders] }))
  const bySms = (server, fields = {}, clientId = 'app') =>
    requestTokens(server, clientId, { grant_type: 'sms', ...fields })

  test('names a user, and adds claims and fields that displace nothing', async () => {
    const { server, hook } = await start()
    hook.answer = {
      subject: 'u-ada',
      idp: 'phone',
      claims: { line: 2, sub: 'u-bo', role: ['postern.admin', 'Caller'] },
      fields: { greeting: 'hi', access_token: 'x', id_token: 'x', error: 'x' },
    }
    const scope = 'offline_access openid products.read'
    const tokens = await bySms(server, { scope, code: '42', client_secret: 'app-secret' })
    expect(hook.asked).toEqual([
      {
        client: { clientId: 'app', properties: { tier: 'gold' } },
        scopes: scope.split(' '),
        params: { grant_type: 'sms', scope, code: '42' },
      },
    ])
    expect(Object.keys(tokens).join(' ')).toBe(
      'access_token expires_in token_type refresh_token scope greeting',
    )
    for (const each of [tokens, await refresh(server, tokens, {}, 'app')]) {
      expect(claimsIn(each)).toMatchObject({
        sub: 'u-ada',
        amr: ['sms'],
        idp: 'phone',
        line: 2,
        role: ['Editor', 'Caller'],
      })
    }
  })

  test("with a null subject gives the client's own token", async () => {
    const { server, hook } = await start()
    hook.answer = { subject: null }
    const tokens = await bySms(server)
    expect(claimsIn(tokens)).not.toHaveProperty('sub')
    expect(tokens).not.toHaveProperty('refresh_token')
    expect(await outcomeOf(bySms(server, { scope: 'openid' }))).toBe('invalid_scope')
  })

  test('issues nothing on any answer but an approval', async () => {
    const { server, hook } = await start()
    for (const [error, answers] of Object.entries({
      invalid_grant: [undefined, null, {}, { subject: undefined }, { subject: 'nobody' }],
      code_expired: [{ error: 'code_expired' }, { error: 'code_expired', subject: 'u-ada' }],
      temporarily_unavailable: [
        fail,
        true,
        'u-ada',
        { subject: 7 },
        { error: 7 },
        { subject: 'u-ada', amr: 'sms' },
        { subject: 'u-ada', fields: circular },
      ],
    })) {
      for (const [index, answer] of answers.entries()) {
        hook.answer = answer
        expect.soft(await outcomeOf(bySms(server)), `answer ${index}`).toBe(error)
      }
    }
  })

  test('is not asked about a client or a scope that is not allowed', async () => {
    const { server, hook } = await start()
    expect(await outcomeOf(bySms(server, {}, 'orders'))).toBe('unsupported_grant_type')
    expect(await outcomeOf(bySms(server, { grant_type: 'constructor' }))).toBe('unsupported_grant_type')
    expect(await outcomeOf(bySms(server, { scope: 'postern.admin' }))).toBe('invalid_scope')
    expect(hook.asked).toEqual([])
    expect(server.logs).toContainEqual(expect.objectContaining({ level: 'warn', grantType: 'constructor' }))
  })
})
