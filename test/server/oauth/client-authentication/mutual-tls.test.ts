import { createHash, X509Certificate } from 'node:crypto'
import { once } from 'node:events'
import { Agent, createServer, request } from 'node:https'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { decodeJwt } from 'jose'
import { bearer, createGuard } from 'postern/guard'
import { expect, onTestFinished, test } from 'vitest'
import { certificateAuthority, selfSigned } from '../../../support/certificates.js'
import { folderWith } from '../../../support/cli.js'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { requestTokens } from '../../../support/oauth.js'
import { freePort } from '../../../support/ports.js'
import { orders, password, standardConfig, startServer } from '../../../support/server.js'
import { formOf } from '../../../support/user-agent.js'
import { apiBehind, app, outcomeOf } from '../requests.js'

const ca = await certificateAuthority()
const site = await ca.server()
const [own, stranger] = [await selfSigned('CN=orders'), await selfSigned('CN=orders')]
const rawOf = ({ cert }) => new X509Certificate(cert).raw
const digest = (pem, encoding, algorithm = 'sha256') =>
  createHash(algorithm).update(rawOf(pem)).digest(encoding)
const boundTo = (pem) => ({ 'x5t#S256': digest(pem, 'base64url') })
const byThumbprint = {
  ...orders,
  allowedScopes: ['products.read', 'IdentityServerApi'],
  clientSecrets: [{ thumbprint: digest(own, 'hex') }],
}
const asOrders = { grant_type: 'client_credentials', client_id: 'orders' }

/** A GET, or with `fields` a POST, after a handshake in which `identity` is presented. */
async function call(url, identity, fields, headers = {}) {
  const form = { 'content-type': 'application/x-www-form-urlencoded' }
  const options = {
    method: fields ? 'POST' : 'GET',
    agent: false,
    ca: ca.cert,
    ...identity,
    headers: { ...form, ...headers },
  }
  const [response] = await once(request(url, options).end(fields && String(formOf(fields))), 'response')
  return { status: response.statusCode, ...JSON.parse((await text(response)) || '{}') }
}
const bearing = ({ access_token }) => ({ authorization: `Bearer ${access_token}` })

async function startSecure({ port, ...more }) {
  const folder = folderWith({ ...site, ca: ca.cert })
  const server = await startServer((origin) => ({
    issuer: origin.replace('http:', 'https:'),
    tls: { cert: join(folder, 'cert'), key: join(folder, 'key') },
    mutualTls: { ca: join(folder, 'ca'), port },
    clients: [byThumbprint],
    ...more,
  }))
  const metadata = await call(`${server.issuer}/.well-known/openid-configuration`)
  return { server, metadata, aliases: metadata.mtls_endpoint_aliases }
}

test('a certificate known by its thumbprint buys a token that is bound to it, on each request of a connection', async () => {
  const sha1 = {
    ...byThumbprint,
    clientId: 'old',
    clientSecrets: [{ thumbprint: digest(own, 'hex', 'sha1') }],
  }
  const { server, metadata, aliases } = await startSecure({ clients: [byThumbprint, sha1] })
  expect(metadata.token_endpoint_auth_methods_supported).toEqual(
    expect.arrayContaining(['tls_client_auth', 'self_signed_tls_client_auth']),
  )
  const agent = new Agent({ keepAlive: true })
  onTestFinished(() => agent.destroy())
  for (const [url, client_id] of [
    [aliases.token_endpoint, 'orders'],
    [metadata.token_endpoint, 'orders'],
    [aliases.token_endpoint, 'old'],
  ]) {
    const tokens = await call(url, { ...own, agent }, { ...asOrders, client_id })
    expect(tokens.token_type).toBe('Bearer')
    expect(decodeJwt(tokens.access_token).cnf).toEqual(boundTo(own))
  }
  for (const [identity, fields] of [
    [stranger],
    [{}],
    [own, { client_id: undefined }],
    [own, { client_secret: 'wrong' }],
  ]) {
    expect((await call(aliases.token_endpoint, identity, { ...asOrders, ...fields })).error).toBe(
      'invalid_client',
    )
  }
  server.clock.advance(366 * 86_400)
  expect((await call(aliases.token_endpoint, own, asOrders)).error).toBe('invalid_client')
})

test('a name counts only in a current client certificate from a listed CA (RFC 8705 §2.1)', async () => {
  const names = ['CN=orders, O=Shop', 'CN=127.0.0.1', 'CN=a, O=Shop\\, Inc.', 'CN=b, O="Shop, Inc.", S=Kent']
  const { aliases } = await startSecure({
    clients: [{ ...orders, clientSecrets: names.map((subjectName) => ({ subjectName })) }],
  })
  // These are in the certificate's own order, which RFC 4514 reverses.
  const name = 'O=Shop, CN=orders'
  for (const [label, identity, status] of [
    ['the name', ca.client(name), 200],
    ['an escaped comma', ca.client('O=Shop\\, Inc., CN=a'), 200],
    ['as .NET writes it', ca.client('ST=Kent, O=Shop\\, Inc., CN=b'), 200],
    ['part of the name', ca.client('CN=orders'), 400],
    ['more than the name', ca.client(`C=GB, ${name}`), 400],
    ['the name inside one value', ca.client('CN=orders\\, O=Shop'), 400],
    ['self-signed', selfSigned(name), 400],
    ['a CA of the same name', (await certificateAuthority()).client(name), 400],
    ['expired', ca.client(name, { notAfter: Date.now() - 60_000 }), 400],
    ['not valid yet', ca.client(name, { notBefore: Date.now() + 600_000 }), 400],
    ["a server's", site, 400],
  ]) {
    expect.soft((await call(aliases.token_endpoint, await identity, asOrders)).status, label).toBe(status)
  }
})

test('with a port of its own, only that port asks for a certificate', async () => {
  const port = await freePort()
  const { metadata, aliases } = await startSecure({ port })
  expect(aliases.token_endpoint).toBe(`https://127.0.0.1:${port}/connect/mtls/token`)
  expect((await call(aliases.token_endpoint, own, asOrders)).status).toBe(200)
  expect((await call(metadata.token_endpoint, own, asOrders)).error).toBe('invalid_client')
})

test("a public client's tokens need its certificate at refresh and userinfo, and introspection shows it", async () => {
  const api = await selfSigned('CN=products')
  const { aliases } = await startSecure({
    clients: [{ ...app, requireClientSecret: false, certificateBoundAccessTokens: true }],
    apiResources: [{ ...standardConfig.apiResources[0], apiSecrets: [{ thumbprint: digest(api, 'hex') }] }],
  })
  const signIn = { client_id: 'app', grant_type: 'password', username: 'ada', password }
  expect((await call(aliases.token_endpoint, {}, signIn)).error).toBe('invalid_request')
  const tokens = await call(aliases.token_endpoint, own, signIn)
  const renew = { client_id: 'app', grant_type: 'refresh_token', refresh_token: tokens.refresh_token }
  for (const [identity, userinfo, refresh] of [
    [{}, 401, 400],
    [stranger, 401, 400],
    [own, 200, 200],
  ]) {
    expect((await call(aliases.userinfo_endpoint, identity, undefined, bearing(tokens))).status).toBe(
      userinfo,
    )
    expect((await call(aliases.token_endpoint, identity, renew)).status).toBe(refresh)
  }
  const asked = { client_id: 'products', token: tokens.access_token }
  expect(await call(aliases.introspection_endpoint, api, asked)).toMatchObject({
    active: true,
    cnf: boundTo(own),
  })
  expect((await call(aliases.introspection_endpoint, own, asked)).status).toBe(401)
})

const behindProxy = (proxy) =>
  startServer({ trustProxy: [proxy], mutualTls: { header: 'X-Client-Cert' }, clients: [byThumbprint] })
const forwarded = ({ cert }) => ({ 'x-client-cert': encodeURIComponent(cert) })
const throughProxy = (server, headers) => requestTokens(server, 'orders', asOrders, headers)

test('a trusted proxy forwards a certificate in any of the usual forms, and nobody else can', async () => {
  const server = await behindProxy('127.0.0.0/8')
  const [base64, other] = [own, stranger].map((pem) => rawOf(pem).toString('base64'))
  for (const value of [
    encodeURIComponent(own.cert),
    own.cert.replaceAll('\n', ' '),
    base64,
    `${base64},${other}`,
  ]) {
    expect(decodeJwt((await throughProxy(server, { 'x-client-cert': value })).access_token).cnf).toEqual(
      boundTo(own),
    )
  }
  for (const value of ['', '%', 'nonsense', `${other},${base64}`]) {
    expect(await outcomeOf(throughProxy(server, { 'x-client-cert': value }))).toBe('invalid_client')
  }
  await server.restart({ trustProxy: ['10.0.0.0/8'] })
  expect(await outcomeOf(throughProxy(server, { ...forwarded(own), 'x-forwarded-for': '10.0.0.1' }))).toBe(
    'invalid_client',
  )
})

test('server.guard sees a certificate that a trusted proxy forwards, and no other', async () => {
  const server = await behindProxy('127.0.0.1')
  const tokens = await throughProxy(server, forwarded(own))
  async function status(headers) {
    const host = await serveOnLoopback(apiBehind(server.instance.guard, 'IdentityServerApi'))
    return (await fetch(`${host}/me`, { headers: { ...bearing(tokens), ...headers } })).status
  }
  expect([await status(forwarded(own)), await status(forwarded(stranger)), await status()]).toEqual([
    200, 401, 401,
  ])
  await server.restart({ trustProxy: ['10.0.0.1'] })
  expect(await status(forwarded(own))).toBe(401)
})

test('an API takes a bound token only after a handshake with that certificate, by bearer or server.guard', async () => {
  const server = await behindProxy('127.0.0.1')
  const tokens = await throughProxy(server, forwarded(own))
  await server.restart({ trustProxy: ['10.0.0.1'] })
  const remote = createGuard({ schemes: [bearer({ authority: server.issuer, audience: 'products' })] })
  onTestFinished(() => remote.close())
  for (const guard of [remote, server.instance.guard]) {
    const api = createServer(
      { ...site, requestCert: true, rejectUnauthorized: false },
      apiBehind(guard, 'products.read'),
    )
    await once(api.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => void api.close())
    const url = `https://127.0.0.1:${api.address().port}/me`
    const answers = await Promise.all(
      [own, stranger, {}].map((identity) => call(url, identity, undefined, bearing(tokens))),
    )
    expect(answers.map(({ status }) => status)).toEqual([200, 401, 401])
  }
})
