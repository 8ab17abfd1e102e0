import { authenticated } from '../../../policy/index.js'
import { cleanName } from '../../core/typed-text.js'
import { accountLinks } from '../../http/account-links.js'
import { type RequestContext, userPageRoute } from '../../http/page-route.js'
import type { HttpResponse, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { requesterOf, serveForm } from '../../oauth/interaction/link-form.js'
import type { User } from '../../store/repositories/users.js'
import { checkMailPage, linkExpiredPage } from '../../ui/mailed-links.js'
import { confirmEmailChange, findEmailChange, requestEmailChange } from './email-change.js'
import { changeEmailPage, confirmNewEmailPage } from './email-change-pages.js'

export const emailChangeRoutes = (services: Services): Route[] => [
  userPageRoute(services, {
    name: 'changeEmail',
    methods: ['GET', 'HEAD', 'POST'],
    policy: authenticated,
    needsRecentSignIn: true,
    handle: (context, { user }) => askForLink(context, context.services, user),
  }),
  userPageRoute(services, {
    name: 'confirmNewEmail',
    methods: ['GET', 'HEAD', 'POST'],
    policy: authenticated,
    handle: (context, { user }) => confirm(context, context.services, user),
  }),
]

function askForLink(context: RequestContext, services: Services, user: User): Promise<HttpResponse> {
  const email = cleanName(context.typed('email'))
  const backUrl = accountLinks(services, context).path('account')
  return serveForm(context, services, {
    route: 'changeEmail',
    page: (form) =>
      changeEmailPage({
        ...form,
        backUrl,
        email,
        currentEmail: user.email,
        isConfirmed: user.emailConfirmed,
      }),
    async submit() {
      await requestEmailChange(services, user, email, requesterOf(context))
      context.note({ event: 'email change requested', sub: user.id })
      return context.show(checkMailPage({ purpose: 'emailChange', name: email, backUrl }))
    },
  })
}

async function confirm(context: RequestContext, services: Services, user: User): Promise<HttpResponse> {
  const { path, goTo } = accountLinks(services, context)
  const expired = () =>
    context.show(linkExpiredPage({ purpose: 'emailChange', againUrl: path('changeEmail') }), 400)
  const token = context.typed('token')
  const email = await findEmailChange(services.store, user, token)
  if (!email) return expired()

  return serveForm(context, services, {
    route: 'confirmNewEmail',
    hidden: { token },
    page: (form) =>
      confirmNewEmailPage({ ...form, backUrl: path('account'), email, username: user.username }),
    async submit() {
      if (!(await confirmEmailChange(services, user, { token, language: context.texts.language })))
        return expired()
      context.note({ event: 'email changed', sub: user.id })
      return goTo('account', { done: 'email' })
    },
  })
}
