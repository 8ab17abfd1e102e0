import { readdirSync } from 'node:fs'
import { expect, test } from 'vitest'
import { parse, parseAllDocuments } from 'yaml'
import { checkConfig } from '../../../src/server/config/check.js'
import { exportConfig } from '../../../src/server/ops/exports/index.js'
import { folderWith, postern } from '../../support/cli.js'
import { readProducts, runExport } from '../../support/gateway.js'
import { orders, standardConfig } from '../../support/server.js'

const secret = 's'.repeat(32)
const { apiScopes, apiResources } = standardConfig
const config = {
  issuer: 'https://id.example.com/auth',
  apiScopes,
  apiResources,
  clients: [orders],
  gateway: { proxy: 'nginx', routes: [readProducts] },
}

/** What the command prints, without the cost of a process. */
const exported = (format, changes = {}, options = {}) =>
  exportConfig(format, checkConfig({ ...config, ...changes }), {
    upstream: 'http://127.0.0.1:8080',
    warn: () => {},
    ...options,
  })

test('it prints the snippet alone, warns of another proxy in the config, and makes no database', async () => {
  const cwd = folderWith({ 'postern.config.json': JSON.stringify(config) })
  const { code, stdout, stderr } = await postern(['export', 'traefik', '--server', 'http://postern:5001'], {
    cwd,
  })
  expect([code, stderr]).toEqual([0, expect.stringContaining('gateway.proxy is nginx. Set it to traefik')])
  const { address } = parse(stdout).http.middlewares['postern-check'].forwardAuth
  expect(address).toBe('http://postern:5001/auth/gateway/check')
  expect(readdirSync(cwd)).toEqual(['postern.config.json'])
})

test('an unknown format is a wrong call, and a config without a gateway a failure', async () => {
  expect(await runExport(config, 'apache')).toMatchObject({ code: 2, stdout: '' })
  expect(await runExport({ issuer: config.issuer }, 'nginx')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^the config has no gateway[^\n]*\n$/),
  })
})

test("the database's clients count only when asked for", async () => {
  const cwd = folderWith({ 'postern.config.json': JSON.stringify(config) })
  const added = await postern(['client', 'add', 'reports', '--scope', 'billing.read'], { cwd })
  expect(added.code, added.stderr).toBe(0)
  expect((await postern(['export', 'istio'], { cwd })).stdout).not.toContain('/sa/reports')
  expect((await postern(['export', 'istio', '--with-database'], { cwd })).stdout).toContain('/sa/reports')
})

test.each([';return', '$host', '{env.HOME}', '{{env}}', "'", '"'])(
  'a URL with %s in it reaches no proxy config',
  async (syntax) => {
    const url = `https://id.example.com/a${syntax}`
    for (const format of ['nginx', 'caddy', 'traefik', 'envoy']) {
      await expect(exported(format, { issuer: url })).rejects.toThrow('issuer: expected an http or https URL')
      await expect(exported(format, {}, { server: url })).rejects.toThrow('--server: expected')
      await expect(exported(format, {}, { upstream: `http://a${syntax}` })).rejects.toThrow(
        '--upstream: expected',
      )
    }
  },
)

test("a route's text is in no snippet, and a name stays one value in YAML", async () => {
  const name = 'a: b"; } - {x} #'
  const gateway = { proxy: 'nginx', routes: [{ path: '/*', audience: name, policy: { role: name } }] }
  for (const format of ['nginx', 'caddy', 'traefik']) {
    expect(await exported(format, { gateway })).toBe(await exported(format))
  }

  await expect(exported('istio', { gateway })).rejects.toThrow('cannot be a name in Kubernetes')
  const yaml = await exported('istio', { gateway, mesh: { workloads: [{ name: 'no', runs: [name] }] } })
  const documents = parseAllDocuments(yaml, { version: '1.1' }).map((each) => each.toJS())
  const { spec } = documents.find(({ metadata }) => metadata.name === 'postern-no')
  expect(spec).toMatchObject({ selector: { matchLabels: { app: 'no' } }, jwtRules: [{ audiences: [name] }] })
})

test("Istio expects the issuer's name, and fetches keys from its URL", async () => {
  const yaml = await exported('istio', { tokens: { issuerName: 'north-sts' } })
  expect(yaml).toMatch(/issuer: north-sts\s+jwksUri: https:\/\/id\.example\.com\//)
  expect(yaml).toMatch(/claims\[iss\]"?\s+values:[\s[-]+north-sts/)
})

test("a client's id cannot become a wildcard in Istio", async () => {
  const changes = {
    clients: [{ ...orders, clientId: '*' }],
    mesh: { workloads: [{ name: 'a', runs: ['*'] }] },
  }
  await expect(exported('istio', changes)).rejects.toThrow('for a wildcard')
})

test.each([
  [{ workloads: [{ name: 'a', labels: {} }] }, 'would select every pod'],
  [{ workloads: [{ name: 'a', serviceAccount: '*' }] }, 'serviceAccount: expected'],
  [{ workloads: [{ name: 'a' }, { name: 'a' }] }, 'is listed twice'],
  [{ outside: ['orders'], workloads: [{ name: 'a', runs: ['orders'] }] }, '"orders" already has a place'],
])('a mesh of %j is refused', (mesh, problem) => {
  expect(() => checkConfig({ ...config, mesh })).toThrow(problem)
})

test('a name in the mesh that is neither a client nor an API is warned of', async () => {
  const warnings = []
  const mesh = { outside: ['biling'], workloads: [{ name: 'product', port: 3000 }, { name: 'postern' }] }
  await exported('network-policy', { mesh }, { warn: (line) => warnings.push(line) })
  expect(warnings).toEqual([expect.stringContaining('"biling"'), expect.stringContaining('"product"')])
})

test('nginx verifies the certificate of a server on https', async () => {
  expect(await exported('nginx')).toMatch(
    /proxy_pass https:\/\/id.example.com\/auth\/gateway\/check;[^}]*proxy_ssl_verify on;/,
  )
})

test("Traefik drops a caller's own headers first, and the secret before the service", async () => {
  const gateway = { proxy: 'traefik', secret, forwardCertificate: true }
  const { middlewares } = parse(await exported('traefik', { gateway })).http
  const [prepare, certificate, check, hide] = middlewares.postern.chain.middlewares.map(
    (name) => middlewares[name],
  )
  expect(prepare.headers.customRequestHeaders).toMatchObject({
    'x-forwarded-uri': '',
    'x-forwarded-tls-client-cert': '',
    'x-postern-roles': '',
    'x-gateway-secret': secret,
  })
  expect(certificate).toEqual({ passTLSClientCert: { pem: true } })
  expect(check.forwardAuth.authResponseHeaders).toContain('x-postern-assertion')
  expect(hide.headers.customRequestHeaders).toEqual({ 'x-gateway-secret': '' })
})

test("Envoy's gateway fails closed, and shows the check the headers of each scheme", async () => {
  const schemes = {
    sharedSecret: { header: 'X-Cron', callers: {} },
    signature: { baseUrl: config.issuer, callers: {} },
  }
  const yaml = await exported(
    'envoy',
    { gateway: { proxy: 'envoy', secret, schemes } },
    { workload: 'gateway' },
  )
  const [manager] = parse(yaml).static_resources.listeners[0].filter_chains[0].filters
  const [{ typed_config: authorization }, router] = manager.typed_config.http_filters

  expect(router.name).toBe('envoy.filters.http.router')
  expect(authorization).toMatchObject({
    failure_mode_allow: false,
    http_service: { path_prefix: '/auth/gateway/check' },
  })
  expect(authorization.allowed_headers.patterns.map(({ exact }) => exact)).toEqual(
    expect.arrayContaining([
      'dpop',
      'x-api-key',
      'x-cron',
      'signature-input',
      'content-digest',
      'x-forwarded-proto',
    ]),
  )
  await expect(exported('envoy', {}, { workload: 'nobody' })).rejects.toThrow(
    'only gateway, products, billing, orders',
  )
})

const documentsOf = async (...args) => parseAllDocuments(await exported(...args)).map((each) => each.toJS())

async function warningsOf(format, changes, options = {}) {
  const warnings = []
  await exported(format, changes, { ...options, warn: (line) => warnings.push(line) })
  return warnings.join('\n')
}

const envoy = { ...config.gateway, proxy: 'envoy' }

test.each([
  [undefined, [3000, 'envoy']],
  ['envoy', ['envoy']],
  ['istio', [3000]],
  ['none', [3000]],
])('with mesh.sidecar %s, the network policies open %j on both sides', async (sidecar, expected) => {
  const workloads = [
    { name: 'products', port: 3000 },
    { name: 'gateway', port: 8443 },
    { name: 'postern', port: 5001 },
  ]
  const changes = { gateway: envoy, mesh: { sidecar, workloads } }
  const policies = await documentsOf('network-policy', changes)
  const specOf = (name) => policies.find(({ metadata }) => metadata.name === `postern-${name}`).spec
  const portsIn = (rules, app) =>
    rules
      .filter(({ from, to }) => (from ?? to)?.[0].podSelector.matchLabels.app === app)
      .map(({ ports }) => ports[0].port)
  const listenerOf = async (workload) =>
    (await documentsOf('envoy', changes, { workload }))[0].static_resources.listeners[0].address
      .socket_address.port_value

  const sidecarPort = await listenerOf('products')
  const ports = expected.map((port) => (port === 'envoy' ? sidecarPort : port))
  expect(portsIn(specOf('products').ingress, 'orders')).toEqual(ports)
  expect(portsIn(specOf('orders').egress, 'products')).toEqual(ports)
  expect(portsIn(specOf('orders').egress, 'postern')).toEqual([5001])
  expect(portsIn(specOf('gateway').ingress)).toEqual([8443, await listenerOf('gateway')])
})

test("Istio leaves the tokens of a routed service alone if the gateway takes services' own JWTs", async () => {
  async function checked(schemes) {
    const policies = await documentsOf('istio', { gateway: { ...config.gateway, schemes } })
    const namesOf = (list) => list.map(({ metadata }) => metadata.name)
    const verifying = namesOf(policies.filter(({ kind }) => kind === 'RequestAuthentication'))
    // A rule that asks for a claim would refuse everybody where no token is read.
    expect(namesOf(policies.filter(({ spec }) => spec.rules?.some(({ when }) => when)))).toEqual(verifying)
    return verifying
  }
  expect(await checked({})).toEqual(['postern-products', 'postern-billing'])
  expect(await checked({ serviceJwt: { callers: {} } })).toEqual(['postern-billing'])
})

test('the Istio export says what the check needs behind a sidecar, until the config has it', async () => {
  const [gateway, trustProxy] = [{ ...config.gateway, secret }, ['127.0.0.6']]
  expect(await warningsOf('istio', { trustProxy })).toContain('gateway.secret')
  expect(await warningsOf('istio', { gateway })).toContain('trustProxy')
  expect(await warningsOf('istio', { gateway, trustProxy })).toBe('')
})

test.each([
  [{}, /^$/],
  [{ server: undefined }, /caller's Host.*--server/],
  [{ upstream: 'http://products:10000' }, /takes only https/],
  [{ upstream: 'https://billing:10000' }, /"billing" refuses the gateway/],
  [{ workload: 'billing' }, /needs another port/],
])("Envoy's export with %j warns of %s", async (options, warning) => {
  const changes = { gateway: envoy, mesh: { workloads: [{ name: 'billing', port: 10_000 }] } }
  const sound = { workload: 'gateway', server: 'http://postern:5001', upstream: 'https://products:10000' }
  expect(await warningsOf('envoy', changes, { ...sound, ...options })).toMatch(warning)
})

test.each([
  [{}, 'https://api.example.com'],
  [{ sidecar: 'none' }, 'https://api.example.com:10000'],
])('with a mesh of %j, %s is verified by the public CAs and sees no certificate', async (mesh, upstream) => {
  for (const format of ['nginx', 'caddy', 'envoy']) {
    expect(await exported(format, { mesh }, { upstream, workload: 'gateway' })).not.toContain(
      '/etc/envoy/tls',
    )
  }
})
