import { errorPage } from '../ui/error.js'
import type { Failure } from './failure.js'
import { retryUrlOf } from './guidance.js'
import { html } from './html.js'
import { textsOf } from './language.js'
import type { HttpRequest, HttpResponse } from './route.js'
import type { Services } from './services.js'

/** A failure as a person in a browser sees it. */
export function failurePage(
  services: Services,
  { status, code, description, guidance }: Failure,
  request: HttpRequest,
): HttpResponse {
  const mayPass = (status >= 500 || status === 429) && request.path.startsWith('/')
  const page = errorPage({
    status,
    code,
    description,
    requestId: request.id,
    situation: status === 404 ? 'notFound' : undefined,
    retryUrl: mayPass ? retryUrlOf(services, request) : undefined,
    ...guidance,
  })
  return html(services, page, textsOf(services, request), status)
}
