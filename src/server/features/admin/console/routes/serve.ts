import { InvalidInput } from '../../../../core/invalid-input.js'
import { invalidRequest, OAuthError } from '../../../../core/oauth-error.js'
import type { RequestContext } from '../../../../http/page-route.js'
import type { HttpResponse } from '../../../../http/route.js'
import type { Services } from '../../../../http/services.js'
import type { SignedIn } from '../../../../identity/sessions/sessions.js'
import { AdminRefusal } from '../../operations/refusal.js'
import { missingPage } from '../pages/definitions.js'
import { consoleStylesheet } from '../pages/stylesheet.js'
import { auditPages } from './audit.js'
import { clientAccessPages } from './client-access.js'
import type { ConsoleContext } from './context.js'
import { consoleContextFor, type Pages } from './context.js'
import { definitionPages } from './definitions.js'
import { invitationPages } from './invitations.js'
import { keyPages } from './keys.js'
import { newClientPages } from './new-client.js'
import { overviewPages } from './overview.js'
import { secretPages } from './secrets.js'
import { sessionPages } from './sessions.js'
import { userPages } from './users.js'
import { whyPages } from './why.js'

const stylesheet: Pages = {
  '/console.css': async ({ services }) => ({
    status: 200,
    // Pages link to it by its hash.
    headers: {
      'content-type': 'text/css; charset=utf-8',
      'cache-control': 'private, max-age=31536000, immutable',
    },
    body: consoleStylesheet(services.settings.branding).css,
  }),
}

/** By their paths below `/admin`. */
export const consolePages: Pages = {
  ...overviewPages,
  ...userPages,
  ...invitationPages,
  ...sessionPages,
  ...definitionPages,
  ...clientAccessPages,
  ...newClientPages,
  ...secretPages,
  ...keyPages,
  ...auditPages,
  ...whyPages,
  ...stylesheet,
}

export async function serveConsole(
  services: Services,
  context: RequestContext,
  admin: SignedIn,
  examine: ConsoleContext['examine'],
): Promise<HttpResponse> {
  if (!['GET', 'HEAD', 'POST'].includes(context.method)) {
    const allow = 'GET, HEAD, POST'
    throw new OAuthError('invalid_request', `this address takes only ${allow}`, {
      status: 405,
      headers: { allow },
    })
  }
  if (context.params.entries().some(([, value]) => value.includes('\0')))
    throw invalidRequest('a field holds a NUL character')

  const desk = { ...consoleContextFor(services, context, admin), examine }
  const page = Object.hasOwn(consolePages, desk.path) && consolePages[desk.path]
  if (!page) return desk.show(missingPage('The console has no page at this address.'), 404)
  try {
    return await page(desk)
  } catch (error) {
    if (error instanceof InvalidInput) return desk.show(missingPage(error.message), 400)
    if (error instanceof AdminRefusal && error.kind === 'unknown')
      return desk.show(missingPage(error.message), 404)
    throw error
  }
}
