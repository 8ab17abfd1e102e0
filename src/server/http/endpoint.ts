import type { Facts } from '../core/log.js'
import { Params } from '../core/params.js'
import type { ProtocolRequest } from '../core/protocol-request.js'
import { actingAs } from '../store/index.js'
import { asOAuthError } from './failure.js'
import { formOf, hasForm } from './form.js'
import { json, noCache, type Route } from './route.js'
import type { Services } from './services.js'

export interface Endpoint extends Pick<Route, 'name' | 'methods' | 'policy' | 'cors'> {
  /** The status of a successful response. The default is 200. */
  readonly status?: number
  /** Sends 400 in place of 405 and 415, because some callers read an error only then (RFC 6749 §5.2). */
  readonly refusesWith400?: boolean
  /** The endpoint needs no form, so a body of another type counts as none. */
  readonly ignoresOtherBodies?: boolean
  rule(protocolRequest: ProtocolRequest, services: Services): Promise<object | undefined>
}

/** A route that takes a form and responds with JSON. Parameters in the query are never read. */
export function endpoint(
  services: Services,
  { rule, status = 200, refusesWith400, ignoresOtherBodies, ...route }: Endpoint,
): Route {
  const { urls, settings } = services
  const aliasUrl = urls.mutualTlsUrl(route.name)
  const alias = aliasUrl === undefined ? undefined : new URL(aliasUrl)
  const originFor = (path: string) =>
    (alias?.pathname.toLowerCase() === path.toLowerCase() ? alias : urls).origin

  return {
    ...route,
    via: 'token',
    alias: alias?.pathname,
    async handle(request) {
      const { method, path, headers, certificate, address } = request
      // The client is not known yet. The rule notes its id after authenticating it, and before any change.
      const actor = {
        via: 'token' as const,
        address,
        requestId: request.id,
        clientId: undefined as string | undefined,
      }
      function note(facts: Facts) {
        actor.clientId ??= facts.clientId?.toString()
        request.note(facts)
      }

      const protocolRequest = {
        method,
        url: originFor(path) + path,
        params:
          ignoresOtherBodies && !hasForm(request)
            ? new Params([], settings.limits)
            : formOf(request, settings),
        authorization: headers.authorization,
        dpopProof: headers.dpop?.toString(),
        certificate,
        address,
        note,
      }
      const result = await rule(protocolRequest, actingAs(services, actor))
      return result ? json(status, result) : { status, headers: noCache }
    },
    fail: (failure, request) =>
      asOAuthError(
        refusesWith400 && [405, 415].includes(failure.status) ? { ...failure, status: 400 } : failure,
        request,
      ),
  }
}
