import { decodeJwt, SignJWT, UnsecuredJWT } from 'jose'
import { expect, test } from 'vitest'
import { adminConfig, serviceApi } from '../../support/admin-api.js'
import { movableClock } from '../../support/clock.js'
import { post, serviceTokens, signIn } from '../../support/oauth.js'
import {
  jwtBearer,
  mainBranch,
  platformKey,
  startGitHub,
  trade,
  workloadClient,
} from '../../support/platforms.js'
import { orders, redirectUri, startServer, web } from '../../support/server.js'

/** `clientsFor` is given a secret that trusts the main branch of acme/shop. */
async function withGitHub(clientsFor = (trust) => [workloadClient('deploy', trust)]) {
  const clock = movableClock()
  const github = await startGitHub(clock)
  const clients = [
    ...adminConfig.clients.slice(1),
    ...clientsFor({ issuer: github.issuer, subject: mainBranch }),
  ]
  const server = await startServer({ clients }, { clock })
  const tokenOf = (claims = {}, key = undefined) => github.token({ aud: server.issuer, ...claims }, key)
  return { github, server, clock, tokenOf, now: Math.floor(clock.now() / 1000) }
}

const refusedFor = (reason) => ({
  status: 400,
  body: {
    error: 'invalid_client',
    error_description: 'client authentication failed',
    request_id: expect.any(String),
  },
  reason: expect.stringContaining(reason),
})

test("a job trades its platform's token, and the log and the audit trail say which job it was", async () => {
  const { github, server, tokenOf } = await withGitHub()
  const token = await tokenOf()
  const { status, body } = await trade(server, 'deploy', token)
  expect(status).toBe(200)
  expect(decodeJwt(body.access_token)).toMatchObject({ client_id: 'deploy', scope: ['products.read'] })
  expect(decodeJwt(body.access_token)).not.toHaveProperty('sub')
  expect(server.logs.at(-1)).toMatchObject({
    event: 'token issued',
    clientId: 'deploy',
    workload: mainBranch,
  })

  // It may be sent again, as a file holds it too.
  expect(await trade(server, 'deploy', `${token}\n`)).toMatchObject({ status: 200 })
  const other = 'repo:acme/shop:pull_request'
  const why = `its subject is "${other}", but "${mainBranch}" is expected`
  const stranger = await tokenOf({ sub: other })
  expect(await trade(server, 'deploy', stranger)).toEqual(refusedFor(why))

  const { items } = (await (await serviceApi(server))('GET /audit-events?clientId=deploy')).body
  expect(items.toSorted((a, b) => a.type.localeCompare(b.type))).toMatchObject([
    { type: 'request.refused', details: { workload: other, reason: expect.stringContaining(why) } },
    { type: 'workload.authenticated', target: mainBranch, details: { issuer: github.issuer, run: '7001' } },
  ])
  for (const part of [token, stranger].flatMap((each) => each.split('.').slice(1)))
    expect(JSON.stringify([server.logs, items])).not.toContain(part)
})

test('a token that is wrong in any way is refused, and only the log says why', async () => {
  const { github, server, tokenOf, now } = await withGitHub()
  const claims = decodeJwt(await tokenOf())
  const cases = [
    [
      tokenOf({ aud: 'https://github.com/acme' }),
      `its audience is "https://github.com/acme", but "${server.issuer}"`,
    ],
    [tokenOf({ aud: undefined }), 'its audience is missing'],
    [tokenOf({ aud: `${server.issuer}/connect/token` }), 'its audience is'],
    [tokenOf({ aud: [server.issuer, 'sts.amazonaws.com'] }), 'it has several audiences'],
    [tokenOf({ sub: `${mainBranch}-2` }), 'its subject is'],
    [tokenOf({ sub: mainBranch.toUpperCase() }), 'its subject is'],
    [tokenOf({ sub: undefined }), 'its subject is missing'],
    [tokenOf({ sub: [mainBranch] }), 'its subject is ['],
    [
      tokenOf({ iss: `${github.issuer}/other` }),
      `its issuer is "${github.issuer}/other", but "${github.issuer}"`,
    ],
    [tokenOf({ iss: undefined }), 'its issuer is missing'],
    [tokenOf({ exp: now - 301 }), 'it has expired'],
    [tokenOf({ exp: undefined }), 'its exp is missing'],
    [tokenOf({ nbf: now + 600 }), 'it is not valid yet'],
    [tokenOf({ iat: now + 7200, exp: now + 7500 }), 'it was issued in the future'],
    [tokenOf({ iat: 'today' }), 'its iat is missing or wrong'],
    [tokenOf({ exp: now + 3601 }), 'it lasts 3601 seconds, but maxLifetime is 3600'],
    [tokenOf({ iat: undefined, exp: now + 7200 }), 'but maxLifetime is 3600'],
    [tokenOf({}, platformKey()), 'no key of'],
    [tokenOf({}, platformKey({ kid: github.keys[0].jwk.kid })), 'no key of'],
    [github.keys[0].sign(claims, { kid: { id: 1 } }), 'its kid is not text'],
    [new UnsecuredJWT(claims).encode(), 'its algorithm is "none"'],
    [
      new SignJWT(claims).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(github.keys[0].pem)),
      '"HS256"',
    ],
    ['a.b.c', 'it is not a signed JWT'],
    [serviceTokens(server).then(({ access_token }) => access_token), 'this server issued it'],
  ]
  for (const [token, reason] of cases)
    expect(await trade(server, 'deploy', token)).toEqual(refusedFor(reason))

  expect(await trade(server, 'deploy', tokenOf(), { client_secret: 'x' })).toEqual(
    refusedFor('both an assertion'),
  )
  expect(await trade(server, 'deploy', tokenOf(), { client_assertion_type: 'saml' })).toEqual(
    refusedFor('client_assertion_type is not'),
  )
  expect(await trade(server, 'orders', tokenOf())).toEqual(refusedFor('not signed by a registered key'))
  expect(await trade(server, undefined, tokenOf())).toMatchObject({ body: { error: 'invalid_client' } })
  expect(new Set(github.requests)).toEqual(
    new Set(['/.well-known/openid-configuration', '/.well-known/jwks']),
  )

  // A name that the platform has not signed is not logged as a workload's.
  await trade(server, 'deploy', tokenOf({}, platformKey()))
  expect(server.logs.at(-1)).not.toHaveProperty('workload')
})

test('a final * matches all the rest, and any other stays within its part', async () => {
  const cases = [
    ['repo:acme/*:ref:refs/heads/main', 'repo:acme/blog:ref:refs/heads/main', 200],
    ['repo:acme/*:ref:refs/heads/main', 'repo:acme/blog:environment:x:ref:refs/heads/main', 400],
    ['repo:acme/*:ref:refs/heads/main', 'repo:acme/blog:ref:refs/heads/main2', 400],
    ['repo:acme/*:ref:refs/heads/main', 'repo:acme/blog:ref:refs/heads/main\n', 400],
    ['repo:acme/*:ref:refs/heads/main', 'x-repo:acme/blog:ref:refs/heads/main', 400],
    ['repo:acme/shop:ref:refs/tags/*', 'repo:acme/shop:ref:refs/tags/v1/rc', 200],
    ['repo:acme/shop:ref:refs/tags/*', 'repo:acme/shop:ref:refs/heads/tags/v1', 400],
    ['repo:acme/shop:ref:refs/*/v1', 'repo:acme/shop:ref:refs/heads/a/v1', 400],
    ['repo:acme/shop.js:ref:(a|b)+*', 'repo:acme/shop.js:ref:(a|b)+c', 200],
    ['repo:acme/shop.js:ref:*', 'repo:acme/shop-js:ref:a', 400],
    [['repo:acme/shop:environment:prod', mainBranch], mainBranch, 200],
    [['repo:acme/shop:environment:prod', mainBranch], 'repo:acme/shop:environment:test', 400],
  ]
  const { server, tokenOf } = await withGitHub((trust) =>
    cases.map(([subject], index) => workloadClient(`c${index}`, { ...trust, subject })),
  )
  for (const [index, [subject, sub, status]] of cases.entries())
    expect(await trade(server, `c${index}`, tokenOf({ sub })), `${subject} ${sub}`).toMatchObject({ status })
})

test('pinned claims must all be there and match, nested ones too', async () => {
  const claims = {
    repository_id: 22,
    event_name: ['push', 'release'],
    job_workflow_ref: 'acme/ci/.github/workflows/deploy.yml@*',
    groups: 'ops',
    'kubernetes.io': { pod: { name: 'web-*' } },
  }
  const { server, tokenOf } = await withGitHub((trust) => [
    workloadClient('deploy', { ...trust, claims }),
    workloadClient('inherited', { ...trust, claims: { constructor: { name: 'Object' } } }),
  ])
  const good = { groups: ['dev', 'ops'], 'kubernetes.io': { pod: { name: 'web-1' } } }
  expect(await trade(server, 'deploy', tokenOf(good))).toMatchObject({ status: 200 })
  for (const [change, reason] of [
    [{ repository_id: '23' }, 'its claim repository_id is "23", but 22 is expected'],
    [{ repository_id: undefined }, 'its claim repository_id is missing'],
    [{ repository_id: [['22']] }, 'its claim repository_id is'],
    [{ event_name: 'pull_request_target' }, 'but "push" or "release" is expected'],
    [{ job_workflow_ref: 'acme/shop/.github/workflows/deploy.yml@main' }, 'job_workflow_ref'],
    [{ groups: [] }, 'its claim groups is []'],
    [{ 'kubernetes.io': { pod: { name: 'db-1' } } }, 'its claim kubernetes.io > pod > name is "db-1"'],
    [{ 'kubernetes.io': null }, 'kubernetes.io > pod > name is missing'],
  ])
    expect(await trade(server, 'deploy', tokenOf({ ...good, ...change }))).toEqual(refusedFor(reason))
  expect(await trade(server, 'inherited', tokenOf())).toEqual(refusedFor('is missing'))
})

test('a secret can name its audience, lifetime and expiry, and any one of several secrets is enough', async () => {
  const own = platformKey()
  const { server, tokenOf, now, clock } = await withGitHub((trust) => [
    workloadClient(
      'deploy',
      { ...trust, audience: 'postern', maxLifetime: 7200 },
      { ...trust, subject: 'other' },
    ),
    {
      ...workloadClient('mixed'),
      clientSecrets: [
        { federated: trust, expiration: new Date(Date.now() + 60_000) },
        { jwk: own.jwk },
        'mixed-secret',
      ],
    },
  ])
  expect(await trade(server, 'deploy', tokenOf({ aud: ['postern'], exp: now + 7200 }))).toMatchObject({
    status: 200,
  })
  expect(await trade(server, 'deploy', tokenOf({ sub: 'other' }))).toMatchObject({ status: 200 })
  expect(await trade(server, 'deploy', tokenOf())).toEqual(refusedFor('but "postern" is expected'))

  const assertion = own.sign({ iss: 'mixed', sub: 'mixed', aud: server.issuer, jti: '1', exp: now + 60 })
  expect(await trade(server, 'mixed', assertion)).toMatchObject({ status: 200 })
  expect(await serviceTokens(server, {}, 'mixed')).toHaveProperty('access_token')
  expect(await trade(server, 'mixed', tokenOf())).toMatchObject({ status: 200 })
  clock.advance(120)
  expect(await trade(server, 'mixed', tokenOf())).toEqual(
    refusedFor('every federated secret of the client has expired'),
  )
})

test('with singleUse, a token works once on all nodes, with no jti and however its signature is written', async () => {
  const { server, tokenOf } = await withGitHub((trust) => [
    workloadClient('deploy', { ...trust, singleUse: true }),
  ])
  const other = await server.anotherNode()
  const token = await tokenOf({ jti: undefined })
  const answers = await Promise.all(
    [server, other, server, other].map((node) => trade(node, 'deploy', token)),
  )
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 400, 400, 400])
  // ECDSA gives the same claims another signature.
  const again = await tokenOf({ jti: undefined })
  expect(again).not.toBe(token)
  expect(await trade(server, 'deploy', again)).toEqual(refusedFor('was used before'))
  expect(await trade(server, 'deploy', tokenOf())).toMatchObject({ status: 200 })
})

test("a workload gets no refresh token, for itself or for a user, and a platform's token is no API's secret", async () => {
  const { server, tokenOf } = await withGitHub((federated) => [
    {
      ...web,
      allowedGrantTypes: [...web.allowedGrantTypes, ...orders.allowedGrantTypes],
      clientSecrets: [{ federated }],
    },
    workloadClient('products', federated),
  ])
  const own = await trade(server, 'web', tokenOf())
  expect(Object.keys(own.body)).toEqual(['access_token', 'expires_in', 'token_type', 'scope'])
  expect(await trade(server, 'web', tokenOf(), { scope: 'products.read offline_access' })).toMatchObject({
    body: { error: 'invalid_scope' },
  })

  const { code, request } = await signIn(server)
  const redemption = {
    grant_type: 'authorization_code',
    code,
    redirect_uri: redirectUri,
    code_verifier: request.verifier,
  }
  const { body } = await trade(server, 'web', tokenOf(), redemption)
  expect(body.scope).toBe('openid profile products.read')
  expect(body).not.toHaveProperty('refresh_token')

  const asApi = { client_id: 'products', client_assertion_type: jwtBearer, client_assertion: await tokenOf() }
  expect(await post(server, '/connect/introspect', { ...asApi, token: body.access_token })).toMatchObject({
    status: 401,
  })
})
