import { errorPage } from '../ui/error.js'
import type { Failure } from './failure.js'
import { html } from './html.js'
import { textsOf } from './language.js'
import type { HttpRequest, HttpResponse } from './route.js'
import type { Services } from './services.js'

/** A failure as a person in a browser sees it. */
export const failurePage = (
  services: Services,
  { status, code, description }: Failure,
  request: HttpRequest,
): HttpResponse =>
  html(
    services,
    errorPage({ status, code, description, requestId: request.id }),
    textsOf(services, request),
    status,
  )
