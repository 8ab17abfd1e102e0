import { inspect } from 'node:util'
import { bearer, createGuard, introspection, principalOf, sharedSecret } from 'postern/guard'
import {
  allOf,
  anonymous,
  anyOf,
  anyone,
  check,
  claim,
  not,
  role,
  scope,
  signedInWithin,
} from 'postern/policy'
import { describe, expect, test } from 'vitest'
import { newSecret } from '../../support/callers.js'
import { guarded, guardedBy } from '../../support/guarded.js'
import { ALGS, proofKey } from '../proofs.js'

const origin = 'https://notes.example'
const audience = `${origin}/mcp`
const root = `${origin}/.well-known/oauth-protected-resource`
const pointer = `resource_metadata="${root}/mcp"`
const options = { audience, resourceMetadata: { scopes: ['read'] } }

/** Nothing is asked of this authority, because these requests bear no token. */
const authority = 'https://id.example'
const offline = (changes = {}) => guardedBy(bearer, { authority, ...options, ...changes }).guard
const answerTo = async (guard, url, init = {}) => (await guard.check(new Request(url, init))).response
const documentAt = async (guard, url) => (await answerTo(guard, url)).json()
const challengeOf = ({ response }) => response.headers.get('www-authenticate')

describe('the document', () => {
  test('lists only the proof algorithms that the guard accepts', async () => {
    const document = await documentAt(offline({ dpop: { algorithms: ['PS256'] } }), `${root}/mcp`)
    expect(document.dpop_signing_alg_values_supported).toEqual(['PS256'])
  })

  test('names the resource, its issuer and its scopes, for any page to read', async () => {
    const documentation = `${origin}/help#mcp`
    const guard = offline({ resourceMetadata: { scopes: ['read'], name: 'Notes', documentation } })
    const response = await answerTo(guard, `${root}/mcp`)
    expect(Object.fromEntries(response.headers)).toMatchObject({
      'content-type': 'application/json',
      'access-control-allow-origin': '*',
    })
    expect(await response.json()).toEqual({
      resource: audience,
      authorization_servers: [authority],
      scopes_supported: ['read'],
      bearer_methods_supported: ['header'],
      resource_name: 'Notes',
      resource_documentation: documentation,
      dpop_signing_alg_values_supported: expect.arrayContaining(['ES256']),
    })
  })

  test.each([true, {}, { scopes: [] }])(
    'with %j, neither it nor the challenge names a scope',
    async (given) => {
      const guard = offline({ resourceMetadata: given })
      expect(await documentAt(guard, `${root}/mcp`)).not.toHaveProperty('scopes_supported')
      expect(challengeOf(await guard.check(new Request(audience)))).toBe(`Bearer ${pointer}, DPoP ${ALGS}`)
    },
  )

  test.each([
    [{ authority: 'http://127.0.0.1:5001', issuer: authority }, [authority]],
    [{ otherIssuers: [{ authority: 'https://partner.example' }] }, [authority]],
    [{ resourceMetadata: { authorizationServers: ['https://a.example'] } }, ['https://a.example']],
  ])('with %j, clients are sent to %j', async (changes, issuers) => {
    expect((await documentAt(offline(changes), `${root}/mcp`)).authorization_servers).toEqual(issuers)
  })

  test.each([
    [audience, { '/mcp': 200, '/mcp/': 200, '/mcp?a=1': 200, '': 401, '/other': 401, '/mcp/more': 401 }],
    [`${audience}/`, { '/mcp': 200, '/mcp/': 200, '': 401 }],
    [origin, { '': 200, '/': 200, '/mcp': 401, '-not': 401 }],
    [`${origin}/`, { '': 200 }],
  ])('of %s is served only where RFC 9728 puts it', async (resource, statuses) => {
    const guard = offline({ audience: resource })
    for (const [path, status] of Object.entries(statuses)) {
      const response = await answerTo(guard, root + path)
      expect(response.status, path).toBe(status)
      if (status === 200) expect((await response.json()).resource).toBe(resource)
    }
  })

  test('answers a preflight and HEAD, takes no POST, and ignores a bad token', async () => {
    const send = (init) => answerTo(offline(), `${root}/mcp`, init)
    const headers = { origin: 'https://app.example', 'access-control-request-method': 'GET' }
    const preflight = await send({ method: 'OPTIONS', headers })
    expect([preflight.status, preflight.headers.get('access-control-allow-headers')]).toEqual([204, '*'])
    expect(await send({ method: 'HEAD' })).toMatchObject({ status: 200, body: null })
    expect((await send({ method: 'POST' })).status).toBe(405)
    expect((await send({ headers: { authorization: 'Bearer stale' } })).status).toBe(200)
  })

  test('takes nothing from the host that the caller names', async () => {
    const guard = offline()
    const elsewhere = 'http://127.0.0.1:1'
    expect((await documentAt(guard, `${root.replace(origin, elsewhere)}/mcp`)).resource).toBe(audience)
    expect(challengeOf(await guard.check(new Request(`${elsewhere}/mcp`)))).toContain(pointer)
  })

  test('is there for each audience that is a URL, and a challenge points to the one that was called', async () => {
    const urls = [origin, audience, 'https://eu.notes.example/mcp']
    const guard = offline({ audience: ['notes', ...urls] })
    for (const [called, resource] of [...urls.map((url) => [url, url]), [`${audience}-2`, origin]]) {
      const [, url] = /resource_metadata="(.*?)"/.exec(challengeOf(await guard.check(new Request(called))))
      expect((await documentAt(guard, url)).resource).toBe(resource)
    }
  })

  test.each([undefined, false])('is not there with %s, and challenges stay as they were', async (given) => {
    const { headers } = await answerTo(offline({ resourceMetadata: given }), `${root}/mcp`)
    expect(headers.get('www-authenticate')).toBe(`Bearer, DPoP ${ALGS}`)
    expect(headers.has('access-control-expose-headers')).toBe(false)
  })
})

test.each([
  [{ audience: 'notes' }, 'needs an "audience" that is the URL which clients call'],
  [{ audience: 'api://notes' }, 'needs an "audience"'],
  [{ audience: 'http://notes.example/mcp' }, 'needs an "audience"'],
  [{ audience: `${audience}#a` }, 'needs an "audience"'],
  [{ audience: 'https://no"tes.example/mcp' }, 'needs an "audience"'],
  [{ audience: undefined, audienceScopes: ['read'] }, 'needs an "audience"'],
  [{ issuer: 'urn:company' }, 'needs "authorizationServers"'],
  [{ authority: undefined, entra: { tenants: 'common' } }, 'needs "authorizationServers"'],
  [{ queryTokenPaths: ['/mcp'] }, 'MCP forbids tokens in a URL'],
  [{ resourceMetadata: ['read'] }, '"resourceMetadata" must be true, or an object'],
  [{ resourceMetadata: { scopes: ['read', 'offline_access'] } }, 'other than offline_access'],
  [{ resourceMetadata: { scopes: ['read write'] } }, '"scopes" must be'],
  [{ resourceMetadata: { documentation: 'javascript:void 0' } }, '"documentation" must be'],
])('%j is refused at start-up', (changes, message) => {
  expect(() => offline(changes)).toThrow(message)
})

describe('a challenge', () => {
  test('without a good token points to the metadata, and a page may read it', async () => {
    const { check, guard, authority } = await guarded(options)
    const missing = await check()
    expect(challengeOf(missing)).toBe(`Bearer ${pointer}, scope="read", DPoP ${ALGS}`)
    expect(missing.response.headers.get('access-control-expose-headers')).toBe('WWW-Authenticate')
    expect(challengeOf(await check(await authority.sign({ aud: `${origin}/other` })))).toBe(
      `Bearer error="invalid_token", ${pointer}, scope="read", DPoP ${ALGS}`,
    )
    const inQuery = new Request(`${audience}?access_token=${await authority.sign({ aud: audience })}`)
    expect(challengeOf(await guard.check(inQuery))).toBe(challengeOf(missing))
  })

  test('comes first among those of several schemes, where the MCP SDKs look for it', async () => {
    const secret = newSecret()
    const schemes = [
      sharedSecret({ callers: { job: { secrets: secret } } }),
      bearer({ authority, ...options }),
    ]
    expect(challengeOf(await createGuard({ schemes }).check(new Request(audience)))).toMatch(
      /^Bearer resource_metadata=.*, DPoP algs=".*", \w+/,
    )
  })

  test('names just the scopes that would let the caller in, after those that it holds', async () => {
    const { check: send, authority } = await guarded(options)
    const token = await authority.sign({
      aud: audience,
      scope: 'openid read offline_access a"b',
      role: 'User',
    })
    const fails = check('fails', () => false)
    const broken = check('broken', () => Promise.reject(new Error('down')))
    for (const [policy, needed] of [
      [scope('write'), 'write'],
      [claim('scope', 'write'), 'write'],
      [allOf(scope('read'), scope('write'), scope('share'), role('User')), 'write share'],
      [scope('write', 'all'), 'write'],
      [anyOf(scope('write'), scope('all')), 'write'],
      [anyOf(allOf(scope('write'), scope('share')), scope('all')), 'all'],
      [anyOf(role('Admin'), scope('write')), 'write'],
      [anyOf(allOf(role('Admin'), scope('all')), scope('write')), 'write'],
      [anyOf(broken, scope('write')), 'write'],
      // This check has not run yet. If it fails later, the next refusal names no scope.
      [allOf(scope('write'), fails), 'write'],
      [allOf(fails, scope('write')), undefined],
      [allOf(broken, scope('write')), undefined],
      [role('Admin'), undefined],
      [allOf(scope('write'), role('Admin')), undefined],
      [not(scope('read')), undefined],
      [allOf(scope('write'), claim('scope', 'a b')), undefined],
      [anyOf(), undefined],
    ]) {
      const refused = await send(token, policy)
      const lack = needed ? `error="insufficient_scope", scope="openid read ${needed}", ` : ''
      expect([refused.response.status, challengeOf(refused)], String(policy)).toEqual([
        403,
        `Bearer ${lack}${pointer}`,
      ])
    }
    const broad = await authority.sign({ aud: audience, scope: 'all' })
    expect((await send(broad, scope('write', 'all'))).ok).toBe(true)
  })

  test('for a better sign-in points to the metadata too', async () => {
    const { check, authority } = await guarded({ ...options, stepUp: true })
    const token = await authority.sign({ aud: audience, sub: 'ada', auth_time: 1 })
    expect(challengeOf(await check(token, signedInWithin(60)))).toBe(
      `Bearer error="insufficient_user_authentication", max_age="60", ${pointer}`,
    )
  })

  test('is for DPoP where the API demands that, as its document says', async () => {
    const { guard, check, authority, clock } = await guarded({ ...options, dpop: { required: true } })
    expect((await documentAt(guard, `${root}/mcp`)).dpop_bound_access_tokens_required).toBe(true)
    expect(challengeOf(await check())).toBe(`DPoP ${pointer}, scope="read", ${ALGS}`)

    const { jkt, prove } = await proofKey(clock)
    const token = await authority.sign({ aud: audience, scope: 'read', cnf: { jkt } })
    const send = async (policy) => {
      const headers = { authorization: `DPoP ${token}`, dpop: await prove(token, { htu: audience }) }
      return guard.check(new Request(audience, { headers }), policy)
    }
    expect((await send(scope('read'))).authInfo.token).toBe(token)
    expect(challengeOf(await send(scope('write')))).toBe(
      `DPoP error="insufficient_scope", scope="read write", ${pointer}, ${ALGS}`,
    )
  })
})

test('an empty path equals a slash in an audience, and no other path gains or loses one', async () => {
  const { authority, clock } = await guarded()
  const statusOf = async (own, aud, resourceMetadata = true) => {
    const api = { authority: authority.url, clock: clock.now, audience: own, resourceMetadata }
    const asked = guardedBy(introspection, { ...api, secret: 'secret' })
    return [
      await guardedBy(bearer, api).status(await authority.sign({ aud })),
      await asked.status(authority.refer({ aud })),
    ]
  }
  expect(await statusOf(origin, `${origin}/`)).toEqual([200, 200])
  expect(await statusOf(`${origin}/`, origin)).toEqual([200, 200])
  expect(await statusOf('https://NOTES.example/mcp', audience)).toEqual([200, 200])
  expect(await statusOf(audience, `${audience}/`)).toEqual([401, 401])
  expect(await statusOf(audience, origin)).toEqual([401, 401])
  expect(await statusOf(origin, `${origin}/`, false)).toEqual([401, 401])
})

describe('the caller for an MCP SDK', () => {
  test('has the token, which no log shows, and gives the principal', async () => {
    const { check, authority, decisions } = await guarded(options)
    const token = await authority.sign({ aud: audience, sub: 'ada', scope: 'read', exp: 4e9 })
    const result = await check(token)
    expect(result.authInfo).toMatchObject({
      token,
      clientId: 'orders',
      scopes: ['read'],
      expiresAt: 4e9,
      resource: new URL(audience),
      resourceMetadataUrl: `${root}/mcp`,
    })
    expect(principalOf({ ...result.authInfo })).toBe(result.principal)
    const logged = [result, { ...result.authInfo }, decisions]
    expect(inspect(logged, { depth: null }) + JSON.stringify(logged)).not.toContain(token)
  })

  test('is absent for an anonymous caller, and without the option', async () => {
    expect(await (await guarded(options)).check(undefined, anyone)).not.toHaveProperty('authInfo')
    const { check, authority } = await guarded()
    expect(Object.keys(await check(await authority.sign()))).toEqual(['ok', 'principal', 'headers'])
  })

  test('gives no principal unless a guard made it', () => {
    for (const given of [undefined, {}, { extra: { principal: { kind: 'user', subject: 'ada' } } }]) {
      expect(principalOf(given)).toBe(anonymous)
    }
  })
})
