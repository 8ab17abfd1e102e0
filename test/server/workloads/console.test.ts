import { join } from 'node:path'
import * as client from 'postern/client'
import { afterEach, expect, test, vi } from 'vitest'
import { folderWith } from '../../support/cli.js'
import { platformKey, startGitHub, trade } from '../../support/platforms.js'
import { openConsole } from '../features/admin/console/admin.js'

afterEach(() => vi.unstubAllEnvs())

/** Runs the page's Node.js snippet, with the platform's `token` in its file, and gets a token with it. */
async function tokenBy({ snippet }, token = '') {
  const file = join(folderWith({ token: await token }), 'token')
  const code = snippet
    .replace(/^import (.*) from .*$/m, 'const $1 = client')
    .replace('/var/run/secrets/postern/token', file)
  return new Function('client', 'process', `${code}\nreturn auth.token()`)(client, {
    env: { API_URL: 'https://api.example' },
  })
}

const ready = { scopes: ['products.read'] }
const allowedScopes = 'products.read'

test("each platform's form makes a client without a secret, whose snippet gets a token", async () => {
  const { server, send, open } = await openConsole()
  const github = await startGitHub(server.clock)
  for (const [name, value] of Object.entries(github.env)) vi.stubEnv(name, value)
  const typed = { repository: 'acme/shop', repositoryId: '22', issuer: github.issuer, audience: 'postern' }
  const job = await send('/clients/new?kind=github', { clientId: 'deploy', allowedScopes, ...typed })
  expect(job.secret).toBeUndefined()
  expect(await tokenBy(job)).toMatchObject(ready)
  for (const [claims, status] of [
    [{ sub: 'repo:acme@11/shop@22:ref:refs/heads/main' }, 200],
    [{ sub: 'repo:acme-evil@12/shop@22:ref:refs/heads/main' }, 400],
    [{ sub: 'repo:acme/shop:pull_request' }, 400],
    [{ repository_id: '23' }, 400],
  ])
    expect(await trade(server, 'deploy', github.token({ aud: 'postern', ...claims }))).toMatchObject({
      status,
    })
  expect((await open('/clients/edit?id=deploy')).words).toContain(
    `Workload identity issuer: ${github.issuer} subject: repo:acme/shop:ref:refs/heads/main`,
  )

  const key = platformKey()
  const keys = JSON.stringify({ keys: [key.jwk] })
  const signed = (claims) =>
    key.sign({ aud: [server.issuer], exp: server.clock.now() / 1000 + 600, ...claims })
  for (const [kind, values, claims] of [
    [
      'kubernetes',
      { issuer: 'k8s', namespace: 'shop', serviceAccount: 'orders' },
      { iss: 'k8s', sub: 'system:serviceaccount:shop:orders' },
    ],
    ['spiffe', { spiffeId: 'spiffe://example.org/orders' }, { sub: 'spiffe://example.org/orders' }],
    [
      'workload',
      { issuer: 'nomad', subject: 'one\ntwo', claims: '{ "dc": "north" }' },
      { iss: 'nomad', sub: 'two', dc: 'north' },
    ],
  ]) {
    const page = await send(`/clients/new?kind=${kind}`, { clientId: kind, allowedScopes, keys, ...values })
    expect(await tokenBy(page, signed(claims))).toMatchObject(ready)
  }

  await send('/clients/new?kind=service', { clientId: 'old', allowedScopes })
  const added = await send('/clients/add-workload?id=old&kind=spiffe', {
    spiffeId: 'spiffe://example.org/old',
    keys,
  })
  expect(await tokenBy(added, signed({ sub: 'spiffe://example.org/old' }))).toMatchObject(ready)
  expect((await server.instance.clients.find('old')).clientSecrets).toMatchObject([
    { type: 'secret' },
    { type: 'federated' },
  ])
})

test('a mistake is shown beside its input, and what was typed stays', async () => {
  const { send } = await openConsole()
  for (const [kind, values, errors] of [
    [
      'github',
      { repository: 'acme*', repositoryId: 'x', refName: 'refs/heads/main' },
      { repository: /an owner and a name/, repositoryId: /a number/, refName: /such as main/ },
    ],
    ['github', { repository: 'acme/shop', refName: 'v**' }, { refName: /has two \*/ }],
    [
      'github',
      { repository: 'acme/shop', claims: '{ "ref": "*" }', maxLifetime: '0' },
      { claims: /^ref: matches anything/, maxLifetime: /1/ },
    ],
    ['github', { repository: 'acme/shop', claims: '[]' }, { claims: /./ }],
    ['kubernetes', { issuer: 'k8s', namespace: '*', serviceAccount: 'a' }, { namespace: /such as shop/ }],
    ['kubernetes', { issuer: 'k8s', namespace: 'a', serviceAccount: 'a' }, { keys: /not an https URL/ }],
    ['spiffe', { spiffeId: 'spiffe://example.org/a' }, { keys: /no discovery/ }],
    ['workload', { issuer: 'a', subject: 'a', keys: '{ "file": "keys.json" }' }, { keys: /is not an RSA/ }],
    ['workload', {}, { issuer: /./, subject: /./ }],
  ]) {
    const page = await send(`/clients/new?kind=${kind}`, { clientId: 'job', ...values })
    expect(page).toMatchObject({ status: 400, values })
    expect(Object.keys(page.errors).sort()).toEqual(Object.keys(errors).sort())
    for (const [name, message] of Object.entries(errors)) expect(page.errors[name]).toMatch(message)
  }
})
