import { Params } from '../../core/params.js'
import { queryOf } from '../../http/form.js'
import type { RequestContext } from '../../http/page-route.js'
import { localReturnUrl, returnUrlIn } from '../../http/return-url.js'
import type { Services } from '../../http/services.js'
import type { RegisteredClient } from '../../identity/clients/registry.js'
import {
  type PendingAuthorization,
  pendingFromReturnUrl,
} from '../../identity/sessions/pending-authorization.js'
import { namedClient } from '../authorize/callback.js'

/** The place that a user goes to after signing in. Each page passes it on as `returnUrl`. */
export interface Destination {
  /** This URL is always on this server. */
  readonly returnUrl: string
  /** These three are set if `returnUrl` resumes an authorize request. */
  readonly pending: PendingAuthorization | undefined
  readonly client: RegisteredClient | undefined
  readonly request: Params | undefined
}

export async function destinationAt(
  services: Services,
  given: string | undefined,
  address?: string,
): Promise<Destination> {
  const returnUrl = localReturnUrl(given, services.urls)
  const pending = pendingFromReturnUrl(services, returnUrl)
  const request = pending && new Params(pending.entries, services.settings.limits)
  return {
    returnUrl,
    pending,
    request,
    client: request && (await namedClient(services, request, { address })),
  }
}

export function destinationOf(context: RequestContext, services: Services): Promise<Destination> {
  const { settings, urls } = services
  const given = returnUrlIn(context.params, urls) ?? returnUrlIn(queryOf(context, settings), urls)
  return destinationAt(services, given, context.address)
}
