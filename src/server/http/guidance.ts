import { OAuthError } from '../core/oauth-error.js'
import { entryUrl, originOf } from '../identity/clients/app-entry.js'
import { senderOfPending } from '../identity/sessions/pending-authorization.js'
import type { Guidance } from '../ui/error.js'
import type { HttpRequest } from './route.js'
import type { Needs, Services } from './services.js'

/** A refusal that also says what the error page should tell the user, and where it should lead. */
export class GuidedError extends OAuthError {
  readonly guidance: Guidance

  constructor({ code, description, message, status, headers }: OAuthError, guidance: Guidance) {
    super(code, description, { reason: message, status, headers })
    this.guidance = guidance
  }
}

/** Adds a link to the app that is waiting for the user, if there is one. */
export async function withWayBack(services: Services, error: OAuthError, { body, query }: HttpRequest) {
  const sender = senderOfPending(services, new URLSearchParams(`${body}&${query}`))
  if (!sender) return error
  const client = await services.clients.find(sender.clientId)
  const url = client && entryUrl(services, client, originOf(sender.redirectUri))
  const app = client && url ? { name: client.clientName ?? client.clientId, url } : undefined
  const given = error instanceof GuidedError ? error.guidance : {}
  return new GuidedError(error, { ...(sender.hasExpired ? { situation: 'signInExpired' } : given), app })
}

/** These hidden fields say what a form is about. The page that shows the form takes them in its query. */
const subjectFields = ['pending', 'returnUrl', 'token', 'userCode', 'sent', 'ui_locales']

/** Returns the URL that shows a request's page again, or for a POST the page that its form was on. */
export function retryUrlOf({ urls }: Needs<'urls'>, request: HttpRequest): string {
  const { method, path, query, body, headers } = request
  const url = new URL(`${urls.origin}${path}`)
  url.search = query
  if (method !== 'POST') return url.href

  const { referer = '' } = headers
  const isOwnPage = referer.startsWith(`${urls.origin}${urls.base}/`)
  if (isOwnPage && new URL(referer).pathname !== url.pathname) return referer
  for (const [name, value] of new URLSearchParams(body))
    if (subjectFields.includes(name)) url.searchParams.set(name, value)
  return url.href
}
