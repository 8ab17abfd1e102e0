import { quote } from '../../config/problems/problem.js'
import type { Settings } from '../../config/schema/settings.js'
import { issuerNameOf } from '../../core/issuer-name.js'
import { SetupError } from '../../core/setup-error.js'
import { identityOf, type Link, metadataFor, openToAll, type Topology, type Workload } from './topology.js'
import { toYaml } from './yaml.js'

const resource = (kind: string, place: Workload | string, spec: object) => ({
  // PeerAuthentication has v1 only from Istio 1.22.
  apiVersion: `security.istio.io/${kind === 'PeerAuthentication' ? 'v1beta1' : 'v1'}`,
  kind,
  metadata: metadataFor(place),
  spec: typeof place === 'string' ? spec : { selector: { matchLabels: place.labels }, ...spec },
})

export function istioPolicies(topology: Topology, settings: Settings, jwksUri: string): string {
  const { mesh, gateway } = settings
  const issuer = issuerNameOf(settings)

  /** A sidecar would refuse a reference token or a service's own JWT, and miss a DPoP token. */
  const bringsReadableTokens = ({ client, isRouted }: Link) =>
    client
      ? client.accessTokenType === 'jwt' && !client.requireDPoP
      : !(isRouted && gateway?.schemes.serviceJwt)

  /** `from` and `when` are in the same rule, so both must match. */
  const ruleFor = ({ from, client, isRelayed }: Link, checksTokens: boolean) => ({
    from: [{ source: { principals: [identityOf(from, mesh.trustDomain)] } }],
    ...(checksTokens &&
      client &&
      !isRelayed && { when: [claimIs('iss', issuer), claimIs('client_id', client.clientId)] }),
  })

  function ofService([service, audiences]: [Workload, readonly string[]]) {
    const links = topology.links.filter(({ to }) => to === service)
    const checksTokens = mesh.checkTokens && audiences.length > 0 && links.every(bringsReadableTokens)
    const rules = new Map(
      links.map((link) => ruleFor(link, checksTokens)).map((rule) => [JSON.stringify(rule), rule]),
    )
    const jwtRules = [{ issuer, jwksUri, audiences, forwardOriginalToken: true }]
    return [
      ...(checksTokens ? [resource('RequestAuthentication', service, { jwtRules })] : []),
      resource('AuthorizationPolicy', service, { action: 'ALLOW', rules: [...rules.values()] }),
    ]
  }

  return toYaml(
    // An empty spec allows nothing, and an empty rule everything.
    ...topology.namespaces.flatMap((namespace) => [
      resource('PeerAuthentication', namespace, { mtls: { mode: 'STRICT' } }),
      resource('AuthorizationPolicy', namespace, {}),
    ]),
    ...[...topology.services].flatMap(ofService),
    ...openToAll(topology).flatMap((workload) => [
      resource('PeerAuthentication', workload, { mtls: { mode: 'PERMISSIVE' } }),
      resource('AuthorizationPolicy', workload, { action: 'ALLOW', rules: [{}] }),
    ]),
  )
}

function claimIs(claim: string, value: string) {
  if (value.startsWith('*') || value.endsWith('*')) {
    throw new SetupError(`Istio would take the "*" in ${quote(value)} for a wildcard. Choose another name`)
  }
  return { key: `request.auth.claims[${claim}]`, values: [value] }
}
