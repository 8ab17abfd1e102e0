import type { RequestContext } from '../../http/page-route.js'
import type { HttpResponse } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { acceptInvitationAs } from '../../identity/lifecycle/invitations.js'
import { checkSignIn } from '../../identity/requirements/index.js'
import type { Destination } from '../../oauth/interaction/destination.js'
import { serveForm, showExpired } from '../../oauth/interaction/link-form.js'
import type { User } from '../../store/repositories/users.js'
import { acceptInvitationPage } from './register-pages.js'

interface InvitedAccount {
  readonly invitee: User
  readonly email: string
  readonly destination: Destination
}

/** The link alone is not enough here: whoever invited the user has seen it, and must not get into the account. */
export async function acceptWithAccount(
  context: RequestContext,
  services: Services,
  { invitee, email, destination: { returnUrl } }: InvitedAccount,
): Promise<HttpResponse> {
  const { urls } = services
  const token = context.typed('token')
  const ownUrl = urls.path('register', { token, returnUrl, ui_locales: context.texts.language })
  const step = await stepBeforeAccepting(context, services, invitee)
  const loginUrl = step && urls.path(step, { returnUrl: ownUrl })

  return serveForm(context, services, {
    route: 'register',
    hidden: { token, returnUrl },
    page: (form) => acceptInvitationPage({ ...form, email, loginUrl }),
    async submit() {
      if (step) return context.go(urls.origin + ownUrl)
      if (!(await acceptInvitationAs(services, invitee.id, token))) return showExpired(context, 'invitation')
      context.note({ event: 'invitation accepted', sub: invitee.id })
      context.describeOutcome({ text: context.texts.registration.accept.done, continueUrl: returnUrl })
      return context.go(urls.origin + returnUrl)
    },
  })
}

/** Returns the page that the visitor must pass first, unless they are fully signed in as the invitee. */
export async function stepBeforeAccepting({ signedIn }: RequestContext, services: Services, invitee: User) {
  if (signedIn?.user.id !== invitee.id) return 'login'
  const { user, session } = signedIn
  const verdict = await checkSignIn(services, {
    way: 'own_page',
    user,
    authentication: session.authentication,
  })
  if (verdict.outcome === 'met') return undefined
  return verdict.outcome === 'step' ? verdict.step : 'login'
}
