import { authorize, type Principal } from '../../../../../policy/index.js'
import { describeFault, InvalidInput } from '../../../../core/invalid-input.js'
import { invalidRequest, OAuthError } from '../../../../core/oauth-error.js'
import { queryOf } from '../../../../http/form.js'
import { GuidedError } from '../../../../http/guidance.js'
import { refusalOf } from '../../../../http/invalid-input.js'
import type { RequestContext } from '../../../../http/page-route.js'
import type { HttpResponse } from '../../../../http/route.js'
import { createRouter } from '../../../../http/router.js'
import type { Services } from '../../../../http/services.js'
import { principalOf } from '../../../../identity/claims/user-claims.js'
import { usesOrganizations } from '../../../../identity/organizations/enabled.js'
import type { SignedIn } from '../../../../identity/sessions/sessions.js'
import { organizationsAreOff } from '../../operations/organizations/off.js'
import { type PolicyName, policies, type Target } from '../../operations/policies.js'
import { AdminRefusal } from '../../operations/refusal.js'
import { selfRegistrationIsOff } from '../../operations/self-registration/clients.js'
import { missingPage } from '../pages/definitions.js'
import { consoleStylesheet } from '../pages/stylesheet.js'
import { auditPages } from './audit.js'
import { clientAccessPages } from './client-access.js'
import { type ConsoleContext, consoleContextFor, guarded, type Pages } from './context.js'
import { definitionPages } from './definitions.js'
import { initialAccessTokenPages } from './initial-access-tokens.js'
import { invitationPages } from './invitations.js'
import { keyPages } from './keys.js'
import { newClientPages } from './new-client.js'
import { connectionPages } from './organization-connections.js'
import { memberPages } from './organization-members.js'
import { scimPages } from './organization-scim.js'
import { organizationPages } from './organizations.js'
import { overviewPages } from './overview.js'
import { permissionsOf, targetOf } from './permissions.js'
import { secretPages } from './secrets.js'
import { selfRegisteredPages } from './self-registered.js'
import { sessionPages } from './sessions.js'
import { userPages } from './users.js'
import { webhookPages } from './webhooks.js'
import { whyPages } from './why.js'
import { workloadPages } from './workloads.js'

const stylesheet: Pages = {
  '/console.css': guarded('openConsole', async ({ services }) => ({
    status: 200,
    // Pages link to it with its hash in the URL, so it can be cached for ever.
    headers: {
      'content-type': 'text/css; charset=utf-8',
      'cache-control': 'private, max-age=31536000, immutable',
    },
    body: consoleStylesheet(services.settings.branding).css,
  })),
}

/** Every page of the console, by its path below `/admin`. */
export const consolePages: Pages = {
  ...overviewPages,
  ...userPages,
  ...organizationPages,
  ...connectionPages,
  ...memberPages,
  ...scimPages,
  ...invitationPages,
  ...sessionPages,
  ...definitionPages,
  ...clientAccessPages,
  ...selfRegisteredPages,
  ...initialAccessTokenPages,
  ...newClientPages,
  ...secretPages,
  ...workloadPages,
  ...keyPages,
  ...auditPages,
  ...webhookPages,
  ...whyPages,
  ...stylesheet,
}

/** Says why a page is not offered, if its feature is off. */
function reasonToHide(services: Services, path: string): string | undefined {
  if (path.startsWith('/organizations') && !usesOrganizations(services)) return organizationsAreOff
  if (path.startsWith('/self-registered') && !services.settings.clientRegistration)
    return selfRegistrationIsOff
  return undefined
}

/** Returns the handler of every request below the console's path. */
export function createConsole(services: Services, examine: ConsoleContext['examine']) {
  const pages = Object.entries(consolePages).map(([path, page]) => ({ path, ...page }))
  const root = services.urls.path('console')
  const pagesAt = createRouter(pages, root)

  return async (request: RequestContext, admin: SignedIn): Promise<HttpResponse> => {
    if (request.params.entries().some(([, value]) => value.includes('\0')))
      throw invalidRequest('a field holds a NUL character')

    const page = pagesAt(request.path)[0]?.entry
    const path = page?.path ?? request.path.slice(root.length).toLowerCase()
    const viewer = principalOf(services, admin.user)
    const query = queryOf(request, services.settings)
    const target = await targetOf(services, page, (name) => query.optional(name))
    const offered = Object.fromEntries(
      Object.entries(consolePages).filter(([each]) => !reasonToHide(services, each)),
    )
    const permissions = await permissionsOf(services, offered, viewer, target)
    const context = { ...consoleContextFor(services, request, admin, path, permissions), examine }
    if (!page) return context.show(missingPage('The console has no page at this address.'), 404)
    if (!offered[path])
      return context.show(missingPage(`There is no such page, because ${reasonToHide(services, path)}.`), 404)
    // Support has no overview, and starts with the users.
    if (path === '' && !permissions.mayOpen('') && permissions.mayOpen('/users'))
      return request.go(`${services.urls.url('console')}/users`)

    await requirePolicy(request, viewer, page.policy[request.method === 'POST' ? 'submit' : 'open'], target)
    try {
      return await page.handle(context)
    } catch (error) {
      if (error instanceof InvalidInput && refusalOf(error.faults).status === 404)
        return context.show(missingPage(error.faults.map((fault) => describeFault(fault)).join(' ')), 404)
      if (error instanceof InvalidInput) return context.show(missingPage(error.message), 400)
      if (error instanceof AdminRefusal && error.kind === 'unknown')
        return context.show(missingPage(error.message), 404)
      throw error
    }
  }
}

async function requirePolicy(request: RequestContext, viewer: Principal, policy: PolicyName, target: Target) {
  const { outcome, reasons } = await authorize<Target>(viewer, policies[policy], target)
  if (outcome === 'allow') return

  request.note({ sub: viewer.subject })
  const refusal = new OAuthError('access_denied', 'only an admin may open this page', {
    status: 403,
    reason: `${policy}: ${reasons.join('; ')}`,
  })
  const { urls } = request.services
  throw new GuidedError(refusal, {
    situation: 'notAllowed',
    signedInAs: request.signedIn?.user.username,
    signInUrl: urls.path('login', { returnUrl: urls.path('console') }),
  })
}
