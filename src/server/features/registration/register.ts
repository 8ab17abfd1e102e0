import { anyone } from '../../../policy/index.js'
import { pageRoute, type Visit } from '../../http/page-route.js'
import type { Answer, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { acceptInvitation, findInvitation } from '../../identity/lifecycle/invitations.js'
import {
  confirmRegistration,
  findRegistration,
  registerAtOnce,
  requestRegistration,
} from '../../identity/lifecycle/registration.js'
import { signInNow } from '../../identity/sessions/sessions.js'
import { type Destination, destinationOf } from '../../oauth/interaction/destination.js'
import { destinationAfter, isSameBrowser, requesterOf, serveForm } from '../../oauth/interaction/link-form.js'
import { signIn } from '../../oauth/interaction/sign-in.js'
import type { User } from '../../store/repositories/users.js'
import { checkMailPage, linkExpiredPage } from '../../ui/mailed-links.js'
import { passwordResetRoutes } from './password-reset-routes.js'
import { confirmEmailPage, registerPage, registrationClosedPage } from './register-pages.js'

export const registrationRoutes = (services: Services): Route[] => [
  pageRoute(services, {
    name: 'register',
    methods: ['GET', 'HEAD', 'POST'],
    policy: anyone,
    handle: (visit) => register(visit, visit.services),
  }),
  pageRoute(services, {
    name: 'confirmEmail',
    methods: ['GET', 'HEAD', 'POST'],
    policy: anyone,
    handle: (visit) => confirm(visit, visit.services),
  }),
  ...passwordResetRoutes(services),
]

function register(visit: Visit, services: Services): Answer | Promise<Answer> {
  const { registration } = services.settings.accounts
  const destination = destinationOf(visit, services)
  if (registration !== 'closed' && visit.params.has('token'))
    return byInvitation(visit, services, destination)
  if (registration === 'open') return openly(visit, services, destination)
  return visit.show(
    registrationClosedPage({ registration, loginUrl: loginUrlFor(services, destination) }),
    403,
  )
}

function openly(visit: Visit, services: Services, destination: Destination): Promise<Answer> {
  const { returnUrl } = destination
  const requester = requesterOf(visit, returnUrl)
  return serveForm(visit, services, {
    route: 'register',
    hidden: { returnUrl },
    page: (form) =>
      registerPage({ ...form, ...formData(visit, services, destination), invitedAs: undefined }),
    async submit() {
      if (!services.settings.accounts.requireConfirmedEmail)
        return welcome(visit, services, await registerAtOnce(services, visit.typed, requester), destination)

      await requestRegistration(services, visit.typed, requester)
      visit.note({ event: 'registration requested' })
      const backUrl = loginUrlFor(services, destination)
      return visit.show(
        checkMailPage({ purpose: 'registration', name: visit.typed('email').trim(), backUrl }),
      )
    },
  })
}

async function byInvitation(visit: Visit, services: Services, destination: Destination): Promise<Answer> {
  const expired = () => visit.show(linkExpiredPage({ purpose: 'invitation', againUrl: undefined }), 400)
  const token = visit.typed('token')
  const invitation = await findInvitation(services, token)
  if (!invitation) return expired()

  return serveForm(visit, services, {
    route: 'register',
    hidden: { token, returnUrl: destination.returnUrl },
    page: (form) =>
      registerPage({ ...form, ...formData(visit, services, destination), invitedAs: invitation.email }),
    async submit() {
      const user = await acceptInvitation(services, token, visit.typed)
      return user ? welcome(visit, services, user, destination) : expired()
    },
  })
}

async function confirm(visit: Visit, services: Services): Promise<Answer> {
  const registerUrl = services.addresses.path('register')
  const expired = () => visit.show(linkExpiredPage({ purpose: 'registration', againUrl: registerUrl }), 400)
  const token = visit.typed('token')
  const waiting = await findRegistration(services, token)
  if (!waiting) return expired()

  const { email, applicant } = waiting
  const needsPassword = !isSameBrowser(visit, waiting)
  return serveForm(visit, services, {
    route: 'confirmEmail',
    hidden: { token },
    page: (form) =>
      confirmEmailPage({ ...form, email, username: applicant.username, needsPassword, registerUrl }),
    async submit() {
      const proof = { ...requesterOf(visit), token, password: visit.typed('password') }
      const user = await confirmRegistration(services, waiting, proof)
      return user ? welcome(visit, services, user, destinationAfter(visit, services, waiting)) : expired()
    },
  })
}

const loginUrlFor = ({ addresses }: Services, { returnUrl }: Destination) =>
  addresses.path('login', { returnUrl })

function formData(visit: Visit, services: Services, destination: Destination) {
  const { fields, password } = services.settings.accounts
  const names = ['email', ...fields.map(({ name }) => name)]
  return {
    appName: destination.client?.clientName ?? destination.client?.clientId,
    fields,
    values: Object.fromEntries(names.map((name) => [name, visit.typed(name)])),
    shortestPassword: password.requiredLength,
    loginUrl: loginUrlFor(services, destination),
  }
}

/** The new user has just chosen or typed their password, which counts as signing in with it. */
function welcome(visit: Visit, services: Services, user: User, destination: Destination): Promise<Answer> {
  services.log.info({ sub: user.id }, 'user registered')
  const authentication = signInNow(services, user, 'local', ['pwd'])
  return signIn(visit, services, { user, authentication }, destination)
}
