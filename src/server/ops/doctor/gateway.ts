import { readTextFile } from '../../../wire/files/read.js'
import { quote } from '../../config/problems/problem.js'
import type { GatewaySettings } from '../../config/schema/gateway.js'
import type { Finding } from '../../core/finding.js'
import { ISTIO_SIDECAR_ADDRESSES } from '../../features/gateway/istio-sidecar.js'
import type { Registry } from '../../identity/clients/registry.js'
import { type Examined, error, named, warning } from './finding.js'
import { isWeakSecret } from './secrets.js'

// This file reports these findings:
// - `gateway-unreachable`: The gateway has no `trustProxy`, or is behind Istio's sidecar with no `secret`.
// - `gateway-trusts-address`: The gateway has no `secret`.
// - `gateway-route-without-audience`: A guarded route names no API.
// - `gateway-audience-undefined`: A guarded route names an unknown API.
// - `gateway-static-secret`: A caller of the gateway sends a fixed secret.
// - `gateway-key-never-expires`: A key that the gateway lists has no `expiresAt`.

type Schemes = GatewaySettings['schemes']

export function* gatewayFindings({
  settings: { gateway, trustProxy },
  registry,
  hasClients,
}: Examined & { readonly hasClients: boolean }): Iterable<Finding> {
  if (!gateway) return
  if (trustProxy.length === 0) {
    yield error('gateway-unreachable', 'gateway', 'It answers nobody.', 'List your proxy in trustProxy.')
  } else if (!gateway.secret && trustProxy.some(namesIstioSidecar)) {
    yield error(
      'gateway-unreachable',
      'gateway',
      "Every caller has the address of Istio's sidecar, so checks from it are refused without a secret.",
      'Set gateway.secret, and export the snippet again.',
    )
  } else if (!gateway.secret) {
    yield warning(
      'gateway-trusts-address',
      'gateway',
      "The proxy is known by its address alone. If it also passes the public's requests on, anyone can ask the check.",
      'Set gateway.secret, and export the snippet again.',
    )
  }
  yield* routeFindings(gateway, registry, hasClients)
  yield* staticKeyFindings(gateway.schemes)
  yield* sharedKeyFindings(gateway.schemes)
}

const namesIstioSidecar = (range: string) =>
  ISTIO_SIDECAR_ADDRESSES.includes(range.replace(/\/(?:32|128)$/, ''))

function* routeFindings(
  { routes }: GatewaySettings,
  { apiResources }: Registry,
  hasClients: boolean,
): Iterable<Finding> {
  for (const [index, { audience, policy }] of routes.entries()) {
    const subject = `gateway.routes[${index}]`
    if (audience === undefined && policy !== 'anyone') {
      const message = 'It takes a token that was meant for any API, and its service gets no assertion.'
      yield warning('gateway-route-without-audience', subject, message, 'Set its audience.')
    }
    // A gateway without clients serves callers that have their own keys, and their audiences need no API resource.
    if (audience !== undefined && hasClients && !apiResources.has(audience)) {
      const message = `No API is named ${quote(audience)}, so no token of this server passes.`
      yield warning('gateway-audience-undefined', subject, message, 'Name an entry of apiResources.')
    }
  }
}

function* staticKeyFindings({ sharedSecret, apiKey }: Schemes): Iterable<Finding> {
  for (const name of Object.keys(sharedSecret?.callers ?? {})) {
    yield warning(
      'gateway-static-secret',
      named('gateway caller', name),
      'It sends the same secret with every request, so whoever sees one request can make any.',
      'Move it to serviceJwt, signature or client credentials.',
    )
  }
  for (const { name, expiresAt } of apiKey.keys) {
    if (expiresAt) continue
    const fix = 'Give it an expiresAt, or use "postern api-key create".'
    yield warning('gateway-key-never-expires', named('gateway key', name), 'It never expires.', fix)
  }
}

function* sharedKeyFindings({ sharedSecret, signature, apiKey }: Schemes): Iterable<Finding> {
  const callers = [sharedSecret, signature].flatMap((scheme) => Object.entries(scheme?.callers ?? {}))
  const holders = [
    ...callers.map(([name, { secrets }]) => ({ name, secrets: [secrets].flat().flatMap(linesOf) })),
    ...apiKey.keys.map(({ name, key }) => ({ name, secrets: key ? [key] : [] })),
  ]
  const fix = 'Give it a secret of its own from "openssl rand -hex 32".'
  for (const [place, { name, secrets }] of holders.entries()) {
    const subject = named('gateway caller', name)
    if (secrets.some(isWeakSecret))
      yield warning('secret-weak', subject, 'One of its secrets is short or repetitive.', fix)

    const twin = holders
      .slice(0, place)
      .find((other) => other.name !== name && other.secrets.some((secret) => secrets.includes(secret)))
    if (twin) yield error('secret-shared', subject, `It shares a secret with ${quote(twin.name)}.`, fix)
  }
}

function linesOf(secret: string | { file: string }): string[] {
  if (typeof secret === 'string') return [secret]
  try {
    return readTextFile(secret.file).match(/\S+/g) ?? []
  } catch {
    // The file may exist only where the server runs, which refuses to start without it.
    return []
  }
}
