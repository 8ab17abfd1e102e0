import { authenticated } from '../../../policy/index.js'
import { type Fault, faultsOf } from '../../core/invalid-input.js'
import { accountLinks } from '../../http/account-links.js'
import { refusalOf, showRefused } from '../../http/invalid-input.js'
import { type RequestContext, userPageRoute } from '../../http/page-route.js'
import { returnUrlIn } from '../../http/return-url.js'
import type { HttpResponse, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import {
  agreeToManagement,
  possibleManagerOf,
  standInsFor,
} from '../../identity/managed-accounts/handing-over.js'
import { usesOrganizations } from '../../identity/organizations/enabled.js'
import { managerOf } from '../../identity/sources/management.js'
import type { User } from '../../store/repositories/users.js'
import { managedAccountPage } from './managed-page.js'

/** Returns the organization that manages the account, or that would if the user agreed and has a use for it. */
export async function managementOffer({ store }: Services, user: User) {
  if (managerOf(user) === 'organization') {
    const organization = await store.organizations.find(user.managedBy ?? '')
    return organization && { organization, isManaged: true }
  }
  const organization = await possibleManagerOf(store, user)
  if (!organization) return undefined
  const hasUse =
    (await store.connections.liveOf(organization.id)) ?? (await standInsFor(store, organization.id, user))[0]
  return hasUse && { organization, isManaged: false }
}

/** The page is closed to a connection's session, so the recent sign-in that it needs is by another method. */
export const managedAccountRoute = (services: Services): Route =>
  userPageRoute(services, {
    name: 'managedAccount',
    exists: () => usesOrganizations(services),
    methods: ['GET', 'HEAD', 'POST'],
    policy: authenticated,
    needsRecentSignIn: true,
    handle: (context, { user }) => askToAgree(context, context.services, user),
  })

async function askToAgree(context: RequestContext, services: Services, user: User): Promise<HttpResponse> {
  const { urls, store } = services
  const links = accountLinks(services, context)
  const offer = await managementOffer(services, user)
  // A user who came from the organization's provider goes back through it, and on to where they were going.
  const returnUrl = returnUrlIn(context.params, urls)
  const connection = offer && returnUrl && (await store.connections.liveOf(offer.organization.id))
  const provider = connection ? (connection.configName ?? connection.id) : undefined
  const continueUrl = provider && urls.path('providerStart', { provider, returnUrl })

  const { action, hidden, backUrl } = links.form('managedAccount')
  const page = (faults: readonly Fault[]) =>
    managedAccountPage({
      action,
      hidden: { ...hidden, returnUrl, organization: offer?.organization.id },
      backUrl,
      username: user.username,
      organization: offer?.organization.name,
      isManaged: offer?.isManaged ?? false,
      confirmEmailUrl: user.email && !user.emailConfirmed ? links.path('changeEmail') : undefined,
      continueUrl,
      faults,
    })
  if (context.method !== 'POST') return context.show(page([]))
  // The user agrees only to the organization that the form named.
  if (!offer || offer.organization.id !== context.typed('organization'))
    return links.goTo('managedAccount', { returnUrl })

  const faults = await faultsOf(() => agreeToManagement(services, offer.organization.id, user.id))
  if (faults.length > 0) return showRefused(context, page(faults), refusalOf(faults))
  context.note({ event: 'agreed to management', sub: user.id, organization: offer.organization.id })
  return links.goTo('managedAccount', { returnUrl })
}
