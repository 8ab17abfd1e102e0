import { AuthorizationPolicy, RequestAuthentication } from '@kubernetes-models/istio/security.istio.io/v1'
import { PeerAuthentication } from '@kubernetes-models/istio/security.istio.io/v1beta1'
import { decodeJwt } from 'jose'
import { NetworkPolicy } from 'kubernetes-models/networking.k8s.io/v1'
import { expect, test } from 'vitest'
import { parseAllDocuments } from 'yaml'
import { runExport } from '../support/gateway.js'
import { serviceTokens } from '../support/oauth.js'
import { orders, startServer, web } from '../support/server.js'

const service = (clientId, ...allowedScopes) => ({
  ...orders,
  clientId,
  clientSecrets: [`${clientId}-secret`],
  allowedScopes,
})
const apis = ['products', 'orders', 'billing', 'archive']

const config = {
  issuer: 'https://id.example.com',
  apiScopes: apis.map((name) => ({ name })),
  apiResources: apis.map((name) => ({ name, scopes: [name] })),
  clients: [
    service('orders', 'products', 'billing'),
    { ...service('Nightly.Job', 'billing'), accessTokenType: 'reference' },
    { ...service('retired', 'archive'), enabled: false },
    {
      ...web,
      clientId: 'spa',
      clientSecrets: [],
      requireClientSecret: false,
      allowedScopes: ['openid', 'orders'],
    },
  ],
  mesh: {
    namespace: 'shop',
    workloads: [
      { name: 'products', port: 3000 },
      { name: 'billing', namespace: 'finance' },
      { name: 'nightly', runs: ['Nightly.Job'], serviceAccount: 'jobs' },
    ],
  },
}

const allowed = ['gateway > orders', 'nightly > billing', 'orders > billing', 'orders > products']

const pod = (app, namespace = 'shop', account = app) => ({
  name: app,
  namespace,
  labels: { app },
  identity: `cluster.local/ns/${namespace}/sa/${account}`,
})
const services = [
  pod('products'),
  pod('orders'),
  pod('billing', 'finance'),
  pod('archive'),
  pod('nightly', 'shop', 'jobs'),
]
const impostor = { ...pod('orders', 'elsewhere'), name: 'impostor' }
const everyone = [...services, pod('gateway'), pod('retired'), impostor]

/** Each "caller > service" that `admits` lets through. */
const callsAdmittedBy = (admits) =>
  everyone
    .flatMap((from) => services.filter((to) => admits(from, to)).map((to) => `${from.name} > ${to.name}`))
    .sort()

const models = { NetworkPolicy, AuthorizationPolicy, RequestAuthentication, PeerAuthentication }

async function exported(format) {
  const { code, stdout, stderr } = await runExport(config, format)
  expect([code, stderr]).toEqual([0, ''])
  const documents = parseAllDocuments(stdout).map((each) => each.toJS())
  for (const document of documents.filter(({ kind }) => kind)) {
    expect(document.apiVersion).toBe(models[document.kind].apiVersion)
    new models[document.kind](document).validate()
  }
  return documents
}

const selects = ({ matchLabels = {} } = {}, labels) =>
  Object.entries(matchLabels).every(([name, value]) => labels[name] === value)

const applyingTo = (documents, kind, { namespace, labels }) =>
  documents
    .filter((each) => each.kind === kind && each.metadata.namespace === namespace)
    .map(({ spec }) => spec)
    .filter((spec) => selects(spec.podSelector ?? spec.selector, labels))

test('the schemas refuse a wrong resource, so passing them means something', () => {
  expect(() => new NetworkPolicy({ spec: { podSelector: {}, ingress: {} } }).validate()).toThrow()
  expect(() => new AuthorizationPolicy({ spec: { action: 'PERMIT' } }).validate()).toThrow()
})

test('the server issues tokens for the same calls that are exported', async () => {
  const { issuer: _, ...rest } = config
  const { access_token } = await serviceTokens(await startServer({ ...rest, users: [] }))
  expect(
    decodeJwt(access_token)
      .aud.map((api) => `orders > ${api}`)
      .sort(),
  ).toEqual(allowed.slice(2))
})

test('NetworkPolicy lets those calls through and no others, on either side', async () => {
  const policies = await exported('network-policy')

  /** As the Kubernetes documentation has it: no policy, or a rule without peers, admits everybody. */
  function permits(own, direction, other) {
    const specs = applyingTo(policies, 'NetworkPolicy', own)
    const isOther = ({ namespaceSelector, podSelector }) =>
      selects(namespaceSelector, { 'kubernetes.io/metadata.name': other.namespace }) &&
      selects(podSelector, other.labels)
    const peers = specs.flatMap((spec) => spec[direction]).map((rule) => rule.from ?? rule.to ?? [])
    return specs.length === 0 || peers.some((list) => list.length === 0 || list.some(isOther))
  }

  expect(callsAdmittedBy((from, to) => permits(to, 'ingress', from))).toEqual(allowed)
  expect(callsAdmittedBy((from, to) => services.includes(from) && permits(from, 'egress', to))).toEqual(
    allowed.slice(1),
  )
  const dns = { namespace: 'kube-system', labels: { 'k8s-app': 'kube-dns' } }
  for (const each of services) {
    expect([permits(each, 'egress', pod('postern')), permits(pod('postern'), 'ingress', each)]).toEqual([
      true,
      true,
    ])
    expect(permits(each, 'egress', dns)).toBe(true)
  }
  expect(permits(pod('unlisted'), 'ingress', pod('orders'))).toBe(false)
  expect(applyingTo(policies, 'NetworkPolicy', pod('products')).at(-1).ingress[0].ports).toEqual([
    { protocol: 'TCP', port: 3000 },
  ])
})

test('Istio admits the same callers by mutual TLS, each with its own token where it can read one', async () => {
  const policies = await exported('istio')
  const rulesOf = (to) => applyingTo(policies, 'AuthorizationPolicy', to).flatMap(({ rules = [] }) => rules)
  const admits = (from, to) =>
    rulesOf(to).some(
      (rule) => !rule.from || rule.from.some(({ source }) => source.principals.includes(from.identity)),
    )

  expect(callsAdmittedBy(admits)).toEqual(allowed)
  for (const each of [...services, pod('unlisted')]) {
    expect(applyingTo(policies, 'PeerAuthentication', each)).toEqual([{ mtls: { mode: 'STRICT' } }])
    expect(applyingTo(policies, 'AuthorizationPolicy', each)).toContainEqual({})
  }

  const [products, , billing] = services
  expect(applyingTo(policies, 'RequestAuthentication', products)[0].jwtRules).toEqual([
    {
      issuer: config.issuer,
      jwksUri: `${config.issuer}/.well-known/openid-configuration/jwks`,
      audiences: ['products'],
      forwardOriginalToken: true,
    },
  ])
  expect(rulesOf(products)[0].when).toContainEqual({
    key: 'request.auth.claims[client_id]',
    values: ['orders'],
  })
  // One of its callers has reference tokens, which a sidecar would refuse.
  expect(applyingTo(policies, 'RequestAuthentication', billing)).toEqual([])
})

test("Envoy takes the same callers' certificates, and none where there is no caller", async () => {
  const configs = await exported('envoy')
  function admits(from, to) {
    const { listeners } = configs.find(({ node }) => node.id === to.name).static_resources
    const [{ filters, transport_socket }] = listeners[0].filter_chains
    const { require_client_certificate, common_tls_context } = transport_socket.typed_config
    const names = common_tls_context.validation_context.match_typed_subject_alt_names
    if (filters[0].name === 'envoy.filters.network.rbac') return false
    if (!require_client_certificate || names.length === 0) return true
    return names.some(({ matcher }) => matcher.exact === `spiffe://${from.identity}`)
  }
  expect(callsAdmittedBy(admits)).toEqual(allowed)
})
