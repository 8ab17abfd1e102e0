import { anyone } from '../../../policy/index.js'
import { pageRoute, type RequestContext } from '../../http/page-route.js'
import type { HttpResponse, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { hasEmail } from '../../identity/lifecycle/invitations.js'
import { isNameTaken } from '../../identity/lifecycle/mail-requests.js'
import {
  acceptAs,
  acceptAsNewUser,
  findInvitationLink,
  type InvitationLink,
  isOpen,
} from '../../identity/organization-invitations/accept.js'
import { endUrlOf } from '../../identity/organization-invitations/end-url.js'
import { findInviterName } from '../../identity/organization-invitations/inviter-name.js'
import { usesOrganizations } from '../../identity/organizations/enabled.js'
import { destinationAt } from '../../oauth/interaction/destination.js'
import { requesterOf, serveForm, showExpired } from '../../oauth/interaction/link-form.js'
import { stepBeforeAccepting } from './invited-account.js'
import { joinOrganizationPage } from './join-organization-page.js'
import { registerFormData, signInNewUser } from './new-user.js'
import { registerPage } from './register-pages.js'

/** The page that an organization's invitation links to. Every step of a sign-in returns to it. */
export const joinOrganizationRoute = (services: Services): Route =>
  pageRoute(services, {
    name: 'joinOrganization',
    exists: () => usesOrganizations(services),
    methods: ['GET', 'HEAD', 'POST'],
    policy: anyone,
    formsOutliveSession: true,
    handle: (context) => openLink(context, context.services),
  })

const showUnusable = (context: RequestContext) => showExpired(context, 'organizationInvitation')

const ownUrlOf = (context: RequestContext, { urls }: Services) =>
  urls.path('joinOrganization', { token: context.typed('token'), ui_locales: context.texts.language })

async function openLink(context: RequestContext, services: Services): Promise<HttpResponse> {
  const { store, settings } = services
  const link = await findInvitationLink(store, context.typed('token'))
  if (!link) return showUnusable(context)
  const { invitation } = link
  if (invitation.acceptedBy !== undefined) return goOnAgain(context, services, link, invitation.acceptedBy)
  if (!(await isOpen(services, store, invitation))) return showUnusable(context)

  const hasAccount =
    hasEmail(context.signedIn?.user, invitation.email) || (await isNameTaken(services, invitation.email))
  const mayRegister = !hasAccount && !invitation.byDomain && settings.accounts.registration !== 'closed'
  return mayRegister
    ? joinAsNewUser(context, services, link)
    : joinWithAccount(context, services, link, hasAccount)
}

/** People keep the mail, and open it again to reach the app. The link then gives nothing that they do not have. */
async function goOnAgain(
  context: RequestContext,
  services: Services,
  link: InvitationLink,
  memberId: string,
) {
  if (!context.signedIn)
    return context.go(services.urls.url('login', { returnUrl: ownUrlOf(context, services) }))
  const isMember =
    context.signedIn.user.id === memberId &&
    (await services.store.memberships.find(link.organization.id, memberId))
  return isMember ? context.go(await endOf(services, link)) : showUnusable(context)
}

const endOf = async (services: Services, { invitation }: InvitationLink) =>
  (await endUrlOf(services, invitation)) ?? services.urls.url('account')

const namesIn = async (services: Services, { invitation, organization }: InvitationLink) => ({
  organization: organization.name,
  inviter: await findInviterName(services, invitation.inviterId),
})

async function joinWithAccount(
  context: RequestContext,
  services: Services,
  link: InvitationLink,
  hasAccount: boolean,
): Promise<HttpResponse> {
  const { urls } = services
  const { invitation } = link
  const [token, ownUrl] = [context.typed('token'), ownUrlOf(context, services)]
  const { signedIn } = context
  const invitee = hasEmail(signedIn?.user, invitation.email) ? signedIn?.user : undefined
  const step = invitee ? await stepBeforeAccepting(context, services, invitee) : 'login'
  const data = {
    ...(await namesIn(services, link)),
    email: invitation.email,
    hasAccount,
    signedInAs: invitee ? undefined : signedIn?.user.username,
    loginUrl: step && urls.path(step, { returnUrl: ownUrl }),
  }
  return serveForm(context, services, {
    route: 'joinOrganization',
    hidden: { token },
    page: (form) => joinOrganizationPage({ ...form, ...data }),
    async submit() {
      // The link may have been used in another tab meanwhile. Its own page says what became of it.
      if (step || !invitee || !(await acceptAs(services, invitee, token))) return showOutcome()
      context.note({ event: 'invitation accepted', sub: invitee.id })
      context.describeOutcome({ text: context.texts.registration.accept.done, continueUrl: ownUrl })
      return context.go(await endOf(services, link))
    },
  })

  async function showOutcome(): Promise<HttpResponse> {
    const isAccepted =
      (await services.store.organizationInvitations.findByToken(token))?.acceptedBy !== undefined
    return step || isAccepted ? context.go(urls.origin + ownUrl) : showUnusable(context)
  }
}

async function joinAsNewUser(
  context: RequestContext,
  services: Services,
  link: InvitationLink,
): Promise<HttpResponse> {
  const { email, clientId } = link.invitation
  const token = context.typed('token')
  const app = clientId === undefined ? undefined : { clientId }
  const destination = await destinationAt(services, ownUrlOf(context, services))
  const data = {
    ...(await registerFormData(context, services, destination, app)),
    invitedAs: email,
    invitedTo: await namesIn(services, link),
  }
  return serveForm(context, services, {
    route: 'joinOrganization',
    hidden: { token },
    page: (form) => registerPage({ ...form, ...data }),
    async submit() {
      const user = await acceptAsNewUser(services, { email, token }, context.typed, {
        ...requesterOf(context),
        app,
      })
      return user ? signInNewUser(context, services, user, destination) : showUnusable(context)
    },
  })
}
