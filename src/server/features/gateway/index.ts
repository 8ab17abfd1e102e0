import { type HeaderList, problem, type Reply } from '../../../guard/core/reply.js'
import { authenticateRequest } from '../../../guard/core/request-context.js'
import { pathOf } from '../../../guard/core/request-view.js'
import { trustedProxies } from '../../../guard/schemes/client-certificate/trusted-proxies.js'
import { quote } from '../../../guard/tokens/access-token.js'
import { isSameSecret } from '../../../wire/constant-time.js'
import { ASSERTION_HEADER } from '../../../wire/gateway-assertion.js'
import type { GatewaySettings } from '../../config/schema/gateway.js'
import type { Facts } from '../../core/log.js'
import { usesOrganizations } from '../../identity/organizations/enabled.js'
import { signAssertion } from './assertion.js'
import {
  GATEWAY_SECRET_HEADER,
  headerBytes,
  identityHeaders,
  isMisleading,
  ORGANIZATION_HEADERS,
  SETS_ORGANIZATION_HEADER,
  STATUS_HEADER,
} from './headers.js'
import { isIstioSidecar } from './istio-sidecar.js'
import { type CheckRequest, type OriginalRequest, readOriginal } from './original-request.js'
import type { Dependencies } from './own-credentials.js'
import { createRateLimit } from './rate-limit.js'
import { compileRoutes, findRoute, type Route } from './routes.js'
import { createSchemes } from './schemes.js'

/** Adds fields to the log line. The reason for a refusal appears only there. */
type Note = (facts: Facts) => void

/** This much of `maxHeaderBytes` is left for headers that the check does not see, such as those of a later proxy. */
const SPARE_BYTES = 1024

export interface Gateway {
  /** The proxy lets the original request pass only if the reply has status 200. */
  check(checkRequest: CheckRequest, note: Note): Promise<Reply>
  close(): Promise<void>
}

export function createGateway(services: Dependencies, gateway: GatewaySettings): Gateway {
  const { settings, clock } = services
  const isProxy = trustedProxies(settings.trustProxy)
  const routes = compileRoutes(gateway.routes, clock)
  const schemes = createSchemes(services, gateway)
  const secondsToWait = createRateLimit(gateway.rateLimit, clock)

  async function check(checkRequest: CheckRequest, note: Note): Promise<Reply> {
    const refuse = (reason: string) => {
      note({ reason })
      return problem(403)
    }

    const request = proxyFault(checkRequest) ?? readOriginal(gateway, checkRequest)
    if (typeof request === 'string') return refuse(request)
    const { method, host } = request
    const path = pathOf(request)
    note({ original: `${method} ${host ?? ''}${path}`.slice(0, 300) })

    const misleading = Object.keys(checkRequest.headers).find(isMisleading)
    if (misleading) return refuse(`the header ${quote(misleading)} could mislead the service`)
    const ownCopy =
      usesOrganizations(services) && ORGANIZATION_HEADERS.find((name) => checkRequest.headers[name])
    if (ownCopy)
      return refuse(`the proxy did not remove the caller's ${quote(ownCopy)}. Export its config again`)
    const route = findRoute(routes, { method, host, path })
    if (typeof route === 'string') return refuse(route)

    note({ route: route.name })
    return decide(route, request, checkRequest, note)
  }

  function proxyFault({ peer, headers }: CheckRequest): string | undefined {
    if (!isProxy(peer)) return `${peer} is not in trustProxy`
    if (!gateway.secret && isIstioSidecar(peer)) {
      return `${peer} is Istio's sidecar, through which anybody can call. Set gateway.secret`
    }
    const presented = String(headers[GATEWAY_SECRET_HEADER] ?? '')
    const knowsSecret = !gateway.secret || isSameSecret(presented, gateway.secret)
    return knowsSecret ? undefined : `${GATEWAY_SECRET_HEADER} is missing or wrong`
  }

  async function decide(
    route: Route,
    request: OriginalRequest,
    checkRequest: CheckRequest,
    note: Note,
  ): Promise<Reply> {
    const { audience, policy } = route
    const context = await authenticateRequest(
      {
        schemes: schemes.get(audience) ?? [],
        onDecision: ({ reasons }) => note({ reason: reasons.join('; ') || undefined }),
      },
      request,
    )
    const caller = context.principal
    note({ scheme: caller.scheme, clientId: caller.clientId, subject: caller.subject })

    const wait = secondsToWait(caller, checkRequest.address)
    if (wait > 0) {
      note({ reason: 'the caller is over gateway.rateLimit' })
      return tooManyRequests(gateway, wait)
    }

    const refusal = await context.decide(policy)
    if (refusal && refusal.status >= 400) return refusal
    if (refusal) {
      // A guard answers a preflight with 204, which a proxy would treat as permission to pass.
      note({ reason: 'a CORS preflight needs a route with methods: [OPTIONS] and policy: anyone' })
      return problem(403)
    }

    const setsOrganization = gateway.proxy !== 'envoy' || SETS_ORGANIZATION_HEADER in checkRequest.headers
    const unsettable = !setsOrganization && usesOrganizations(services) ? ORGANIZATION_HEADERS : []
    const identity = identityHeaders(caller, setsOrganization)
    const takenBytes = checkRequest.suffix.length + headerBytes(checkRequest.headers) + headerBytes(identity)
    const maxBytes = gateway.maxHeaderBytes - SPARE_BYTES - takenBytes
    const lifetime = gateway.assertionLifetime
    const assertion =
      caller.kind === 'anonymous' || audience === undefined
        ? ''
        : await signAssertion(services, { caller, request, audience, lifetime, maxBytes })
    if (takenBytes + assertion.length > gateway.maxHeaderBytes) {
      note({ reason: 'the headers exceed gateway.maxHeaderBytes, so the service may answer 431' })
    }
    return admitted(gateway, { ...identity, [ASSERTION_HEADER]: assertion }, unsettable)
  }

  return {
    check,
    async close() {
      await Promise.all([...new Set([...schemes.values()].flat())].map((scheme) => scheme.close?.()))
    },
  }
}

/** Envoy removes the headers that are empty, and those that its config cannot set. */
function admitted(
  { proxy }: GatewaySettings,
  identity: Record<string, string>,
  unsettable: readonly string[],
): Reply {
  const removed = [...Object.keys(identity).filter((name) => identity[name] === ''), ...unsettable]
  const removals: HeaderList =
    proxy === 'envoy' ? [['x-envoy-auth-headers-to-remove', removed.join(',')]] : []
  return { status: 200, headers: [...Object.entries(identity), ...removals, ['cache-control', 'no-store']] }
}

function tooManyRequests({ proxy }: GatewaySettings, seconds: number): Reply {
  const retryAfter = ['retry-after', String(seconds)] as const
  if (proxy === 'nginx') return problem(403, [retryAfter, [STATUS_HEADER, '429']])
  const body = { type: 'about:blank', status: 429, title: 'Too Many Requests' }
  return { ...problem(403, [retryAfter]), status: 429, body: JSON.stringify(body) }
}
