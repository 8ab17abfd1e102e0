import { rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:https'
import { join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { certificateAuthority } from '../../support/certificates.js'
import { folderWith } from '../../support/cli.js'
import { movableClock } from '../../support/clock.js'
import { sendJson, serveOnLoopback } from '../../support/loopback-server.js'
import { serviceTokens } from '../../support/oauth.js'
import { mainBranch, platformKey, startGitHub, trade, workloadClient } from '../../support/platforms.js'
import { orders, startServer } from '../../support/server.js'

const refusal = (status, reason) => ({ status, reason: expect.stringContaining(reason) })
const accepted = { status: 200 }

test('keys are fetched once for all clients, follow a rotation, and outlast an outage', async () => {
  const clock = movableClock()
  const github = await startGitHub(clock)
  const trust = { issuer: github.issuer, subject: mainBranch }
  const server = await startServer(
    { clients: [workloadClient('a', trust), workloadClient('b', trust)] },
    { clock },
  )
  const send = (key, clientId = 'a') => trade(server, clientId, github.token({ aud: server.issuer }, key))
  const [first, second] = [github.keys[0], platformKey()]
  expect(github.requests).toEqual([])

  expect(await Promise.all([send(first), send(first, 'b'), send(first)])).toMatchObject(
    Array(3).fill(accepted),
  )
  expect(github.requests).toHaveLength(2)

  github.keys = [second, first]
  expect(await send(second)).toMatchObject(accepted)
  for (let count = 0; count < 5; count++)
    expect(await send(platformKey())).toMatchObject(refusal(400, 'no key of'))
  expect(github.requests).toHaveLength(4)

  github.keys = [second]
  clock.advance(600)
  expect(await send(first)).toMatchObject(refusal(400, 'no key of'))

  github.interfere = (response) => sendJson(response, {}, 502)
  clock.advance(600)
  expect(await send(second)).toMatchObject(accepted)
  expect(await send(platformKey())).toMatchObject(refusal(503, 'answered with status 502'))
})

test('keys outlast an outage only for an hour after their last download', async () => {
  const clock = movableClock()
  const github = await startGitHub(clock)
  const clients = [workloadClient('deploy', { issuer: github.issuer, subject: mainBranch })]
  const server = await startServer({ clients }, { clock })
  function sendAfter(seconds) {
    clock.advance(seconds)
    return trade(server, 'deploy', github.token({ aud: server.issuer }))
  }
  expect(await sendAfter(0)).toMatchObject(accepted)
  // A download that brings the same keys counts too.
  expect(await sendAfter(3000)).toMatchObject(accepted)

  github.interfere = (response) => sendJson(response, {}, 502)
  expect(await sendAfter(3600)).toMatchObject(accepted)
  expect(await sendAfter(1)).toMatchObject(refusal(503, 'status 502'))
  expect(await sendAfter(2)).toMatchObject(refusal(503, 'status 502'))
  github.interfere = undefined
  expect(await sendAfter(2)).toMatchObject(accepted)
})

test('a platform that hangs gives 503 to its own callers, and delays nobody else', async () => {
  const clock = movableClock()
  const [slow, quick] = [await startGitHub(clock), await startGitHub(clock)]
  const trust = { issuer: slow.issuer, subject: mainBranch }
  // The second secret is another cluster with the same issuer's name.
  const twin = { ...trust, jwksUri: `${quick.issuer}/.well-known/jwks` }
  const clients = [orders, workloadClient('deploy', trust, twin, { ...trust, issuer: quick.issuer })]
  const server = await startServer({ clients }, { clock })
  const send = (platform, key = undefined) =>
    trade(server, 'deploy', platform.token({ aud: server.issuer }, key))
  const held = []
  slow.interfere = (response) => held.push(response)

  const waiting = Promise.all([send(slow), send(slow), send(slow)])
  await vi.waitFor(() => expect(held).toHaveLength(1))
  expect(await send(quick)).toMatchObject(accepted)
  expect(await send(slow, quick.keys[0])).toMatchObject(accepted)
  expect(await serviceTokens(server)).toHaveProperty('access_token')
  expect(held.map(({ destroyed }) => destroyed)).toEqual([false])

  held[0].destroy()
  for (const answer of await waiting)
    expect(answer).toMatchObject({
      ...refusal(503, 'is unreachable'),
      body: { error: 'temporarily_unavailable' },
    })

  clock.advance(2)
  slow.interfere = (response) => response.writeHead(302, { location: quick.issuer }).end()
  expect(await send(slow)).toMatchObject(refusal(503, 'status 302'))
  clock.advance(2)
  slow.interfere = (response) => sendJson(response, { issuer: quick.issuer })
  expect(await send(slow)).toMatchObject(refusal(503, 'names the issuer'))
  clock.advance(2)
  slow.interfere = undefined
  expect(await send(slow)).toMatchObject(accepted)
})

test('a JWT-SVID needs no iss, kid or jti, and counts only with a JWT key of its own trust domain', async () => {
  const [key, next, forCertificates] = ['jwt-svid', 'jwt-svid', 'x509-svid'].map((use) =>
    platformKey({ use }),
  )
  const bundle = {
    spiffe_sequence: 1,
    keys: [forCertificates, platformKey({ use: 'jwt-svid' }), key].map(({ jwk }) => jwk),
  }
  const jwksUri = await serveOnLoopback((_, response) => sendJson(response, bundle))
  const id = 'spiffe://example.org/shop/orders'
  const trust = { issuer: 'spiffe://example.org', subject: 'spiffe://example.org/shop/*' }
  const server = await startServer({
    clients: [
      workloadClient('fetched', { ...trust, jwksUri }),
      workloadClient('given', { ...trust, issuer: 'example.org', keys: JSON.stringify(bundle) }),
      workloadClient(id, { ...trust, subject: id, keys: bundle }),
    ],
  })
  const exp = Math.floor(server.clock.now() / 1000) + 300
  const svid = (signer = key, claims = {}, header = {}) =>
    signer.sign({ sub: id, aud: [server.issuer], exp, ...claims }, { kid: undefined, ...header })
  const asSpiffe = { client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-spiffe' }

  for (const clientId of ['fetched', 'given']) {
    const send = (token) => trade(server, clientId, token, asSpiffe)
    expect(await trade(server, clientId, svid())).toMatchObject(accepted)
    expect(await send(svid())).toMatchObject(accepted)
    expect(
      await send(svid(key, { iss: 'https://spire.example' }, { kid: key.jwk.kid, typ: 'JWT' })),
    ).toMatchObject(accepted)
    expect(await send(svid(forCertificates))).toMatchObject(refusal(400, 'no key of'))
    expect(await send(svid(key, {}, { typ: 'wit+jwt' }))).toMatchObject(
      refusal(400, 'not that of a JWT-SVID'),
    )
    expect(await send(svid(key, { iss: server.issuer }))).toMatchObject(refusal(400, 'this server issued it'))
    expect(await send(svid(key, { sub: 'spiffe://example.org/db' }))).toMatchObject(
      refusal(400, 'its subject is'),
    )
    expect(await send(svid(key, { sub: 'spiffe://example.org.evil/shop/orders' }))).toMatchObject(
      refusal(400, 'its issuer is "spiffe://example.org.evil"'),
    )
  }
  // SPIFFE's tools send no client_id, which works for a client that is named after the workload.
  expect(await trade(server, undefined, svid(), asSpiffe)).toMatchObject(accepted)

  bundle.keys.push(next.jwk)
  server.clock.advance(5)
  expect(await trade(server, 'fetched', svid(next))).toMatchObject(accepted)
})

test('a file of keys is followed, and gives 503 while it is missing', async () => {
  const [key, next] = [platformKey(), platformKey()]
  const file = join(folderWith(), 'cluster.pem')
  const trust = { issuer: 'kubernetes', subject: 'system:serviceaccount:shop:orders' }
  const server = await startServer({ clients: [workloadClient('orders', { ...trust, keys: { file } })] })
  const exp = Math.floor(server.clock.now() / 1000) + 600
  function send(signer) {
    server.clock.advance(1)
    return trade(
      server,
      'orders',
      signer.sign({ iss: trust.issuer, sub: trust.subject, aud: server.issuer, exp }),
    )
  }
  expect(await send(key)).toMatchObject(refusal(503, 'ENOENT'))
  writeFileSync(file, key.pem)
  expect(await send(key)).toMatchObject(accepted)
  writeFileSync(file, next.pem)
  expect([await send(key), await send(next)]).toMatchObject([refusal(400, 'no key of'), accepted])
  vi.spyOn(process, 'emitWarning').mockImplementationOnce(() => {})
  rmSync(file)
  expect(await send(next)).toMatchObject(refusal(503, 'empty or gone'))
  vi.restoreAllMocks()
})

test('keys behind a private CA are fetched with a token, which is read again when it changes', async () => {
  const [ca, key] = [await certificateAuthority('CN=cluster'), platformKey()]
  const answer = ({ headers }, response) =>
    sendJson(response, { keys: [key.jwk] }, headers.authorization === 'Bearer current' ? 200 : 401)
  const jwksUri = (await serveOnLoopback(answer, createServer(await ca.server()))).replace('http', 'https')
  const file = join(folderWith({ token: 'one\nlonger-secret' }), 'token')
  const trust = { issuer: 'https://cluster.example', subject: 'orders', jwksUri, token: { file } }
  const server = await startServer({
    clients: [workloadClient('orders', { ...trust, ca: ca.cert }), workloadClient('no-ca', trust)],
  })
  const token = key.sign({
    iss: trust.issuer,
    sub: 'orders',
    aud: server.issuer,
    exp: server.clock.now() / 1000 + 600,
  })

  expect(await trade(server, 'orders', token)).toMatchObject(refusal(503, 'must be one line'))
  writeFileSync(file, 'stale\n')
  expect(await trade(server, 'orders', token)).toMatchObject(refusal(503, 'status 401'))
  writeFileSync(file, 'current\n')
  server.clock.advance(2)
  expect(await trade(server, 'orders', token)).toMatchObject(accepted)
  expect(await trade(server, 'no-ca', token)).toMatchObject(refusal(503, 'certificate'))
  expect(JSON.stringify(server.logs)).not.toMatch(/longer-secret|stale|current/)
})

test('a cluster is asked at its issuer, whichever URL it advertises, and its token goes nowhere else', async () => {
  const [ca, key] = [await certificateAuthority('CN=cluster'), platformKey()]
  const seenElsewhere = []
  const serve = async (answer) =>
    (await serveOnLoopback(answer, createServer(await ca.server()))).replace('http', 'https')
  const elsewhere = await serve(({ url, headers }, response) => {
    seenElsewhere.push([url, headers.authorization])
    sendJson(response, { keys: [key.jwk] })
  })
  const clusterWith = (keysPath) =>
    serve(({ url, headers }, response) => {
      const document = { issuer: `https://${headers.host}`, jwks_uri: elsewhere + keysPath }
      const status = headers.authorization === 'Bearer own' ? 200 : 401
      sendJson(response, url === '/openid/v1/jwks' ? { keys: [key.jwk] } : document, status)
    })
  const issuers = [await clusterWith('/openid/v1/jwks'), await clusterWith('/bucket/keys.json')]
  const trusted = issuers.map((issuer) => ({ issuer, subject: 'orders', ca: ca.cert, token: 'own' }))
  const server = await startServer({ clients: [workloadClient('orders', ...trusted)] })

  for (const iss of issuers) {
    const token = key.sign({ iss, sub: 'orders', aud: server.issuer, exp: server.clock.now() / 1000 + 600 })
    expect(await trade(server, 'orders', token)).toMatchObject(accepted)
  }
  expect(seenElsewhere).toEqual([['/bucket/keys.json', undefined]])
})
