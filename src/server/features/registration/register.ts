import { anyone } from '../../../policy/index.js'
import { InvalidInput } from '../../core/invalid-input.js'
import { cleanName } from '../../core/typed-text.js'
import { pageRoute, type RequestContext } from '../../http/page-route.js'
import type { HttpResponse, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { pathToApp } from '../../identity/clients/app-entry.js'
import { acceptInvitation, findInvitation, findInvitee } from '../../identity/lifecycle/invitations.js'
import {
  confirmRegistration,
  findRegistration,
  registerUnconfirmed,
  requestRegistration,
} from '../../identity/lifecycle/registration.js'
import { type Destination, destinationAt, destinationOf } from '../../oauth/interaction/destination.js'
import {
  destinationAfter,
  isSameBrowser,
  requesterGoingTo,
  requesterOf,
  serveForm,
  showExpired,
} from '../../oauth/interaction/link-form.js'
import { checkMailPage } from '../../ui/mailed-links.js'
import { acceptWithAccount } from './invited-account.js'
import { joinOrganizationRoute } from './join-organization.js'
import { loginUrlFor, registerFormData, signInNewUser } from './new-user.js'
import { passwordResetRoutes } from './password-reset-routes.js'
import { confirmEmailPage, registerPage, registrationClosedPage } from './register-pages.js'

export const registrationRoutes = (services: Services): Route[] => [
  pageRoute(services, {
    name: 'register',
    methods: ['GET', 'HEAD', 'POST'],
    policy: anyone,
    formsOutliveSession: true,
    handle: (context) => register(context, context.services),
  }),
  pageRoute(services, {
    name: 'confirmEmail',
    methods: ['GET', 'HEAD', 'POST'],
    policy: anyone,
    formsOutliveSession: true,
    countsFailures: true,
    handle: (context) => confirm(context, context.services),
  }),
  joinOrganizationRoute(services),
  ...passwordResetRoutes(services),
]

async function register(context: RequestContext, services: Services): Promise<HttpResponse> {
  const { registration } = services.settings.accounts
  const destination = await destinationOf(context, services)
  if (registration !== 'closed' && context.params.has('token'))
    return registerByInvitation(context, services, destination)
  if (registration === 'open') return registerOpenly(context, services, destination)
  return context.show(
    registrationClosedPage({ registration, loginUrl: loginUrlFor(services, destination) }),
    403,
  )
}

async function registerOpenly(
  context: RequestContext,
  services: Services,
  destination: Destination,
): Promise<HttpResponse> {
  const { returnUrl } = destination
  const requester = await requesterGoingTo(context, destination)
  const data = await registerFormData(context, services, destination)
  return serveForm(context, services, {
    route: 'register',
    hidden: { returnUrl },
    page: (form) => registerPage({ ...form, ...data, invitedAs: undefined }),
    async submit() {
      if (!services.settings.accounts.requireConfirmedEmail)
        return signInNewUser(
          context,
          services,
          await registerUnconfirmed(services, context.typed, requester),
          await destinationAfter(context, services, { ...requester, returnUrl }),
        )

      await requestRegistration(services, context.typed, requester)
      context.note({ event: 'registration requested' })
      const backUrl = loginUrlFor(services, destination)
      return context.show(
        checkMailPage({ purpose: 'registration', name: cleanName(context.typed('email')), backUrl }),
      )
    },
  })
}

async function registerByInvitation(
  context: RequestContext,
  services: Services,
  asked: Destination,
): Promise<HttpResponse> {
  const expired = () => showExpired(context, 'invitation')
  const token = context.typed('token')
  const invitation = await findInvitation(services, token)
  if (!invitation) return expired()

  const { clientId } = invitation
  const destination =
    clientId && asked.returnUrl === services.urls.path('account')
      ? await destinationAt(services, pathToApp(services, { clientId }))
      : asked
  const invitee = await findInvitee(services, invitation)
  if (invitee) return acceptWithAccount(context, services, { invitee, email: invitation.email, destination })

  const data = await registerFormData(context, services, destination)
  return serveForm(context, services, {
    route: 'register',
    hidden: { token, returnUrl: destination.returnUrl },
    page: (form) => registerPage({ ...form, ...data, invitedAs: invitation.email }),
    async submit() {
      const user = await acceptInvitation(
        services,
        token,
        context.typed,
        await requesterGoingTo(context, destination),
      )
      return user ? signInNewUser(context, services, user, destination) : expired()
    },
  })
}

async function confirm(context: RequestContext, services: Services): Promise<HttpResponse> {
  const { urls } = services
  const expired = () => showExpired(context, 'registration', 'register')
  const token = context.typed('token')
  const pending = await findRegistration(services, token)
  if (!pending) return expired()

  const { email, applicant, app } = pending
  const returnUrl = app && pathToApp(services, app)
  const registerUrl = urls.path('register', { returnUrl })
  const needsPassword = !isSameBrowser(context, pending)
  return serveForm(context, services, {
    route: 'confirmEmail',
    hidden: { token, returnUrl },
    page: (form) =>
      confirmEmailPage({ ...form, email, username: applicant.username, needsPassword, registerUrl }),
    async submit() {
      const proof = { ...requesterOf(context), token, password: context.typed('password') }
      const user = await confirmRegistration(services, pending, proof).catch((error) => {
        // A refusal is kept for a repeat only if it is noted, and a wrong password must count once.
        if (isWrongPassword(error)) context.note({ event: 'confirmation refused' })
        throw error
      })
      return user
        ? signInNewUser(context, services, user, await destinationAfter(context, services, pending))
        : expired()
    },
  })
}

const isWrongPassword = (error: unknown) =>
  error instanceof InvalidInput && error.faults.some(({ code }) => code === 'NotChosenPassword')
