import { authenticated } from '../../../policy/index.js'
import { accountLinks } from '../../http/account-links.js'
import { userPageRoute, type Visit } from '../../http/page-route.js'
import type { Answer, Route } from '../../http/route.js'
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
    handle: (visit, { user }) => askForLink(visit, visit.services, user),
  }),
  userPageRoute(services, {
    name: 'confirmNewEmail',
    methods: ['GET', 'HEAD', 'POST'],
    policy: authenticated,
    handle: (visit, { user }) => confirm(visit, visit.services, user),
  }),
]

function askForLink(visit: Visit, services: Services, user: User): Promise<Answer> {
  const email = visit.typed('email').trim()
  const backUrl = accountLinks(services, visit).path('account')
  return serveForm(visit, services, {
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
      await requestEmailChange(services, user, email, requesterOf(visit))
      visit.note({ event: 'email change requested', sub: user.id })
      return visit.show(checkMailPage({ purpose: 'emailChange', name: email, backUrl }))
    },
  })
}

async function confirm(visit: Visit, services: Services, user: User): Promise<Answer> {
  const { path, goTo } = accountLinks(services, visit)
  const expired = () =>
    visit.show(linkExpiredPage({ purpose: 'emailChange', againUrl: path('changeEmail') }), 400)
  const token = visit.typed('token')
  const email = await findEmailChange(services.store, user, token)
  if (!email) return expired()

  return serveForm(visit, services, {
    route: 'confirmNewEmail',
    hidden: { token },
    page: (form) =>
      confirmNewEmailPage({ ...form, backUrl: path('account'), email, username: user.username }),
    async submit() {
      if (!(await confirmEmailChange(services, user, { token, language: visit.texts.language })))
        return expired()
      visit.note({ event: 'email changed', sub: user.id })
      return goTo('account')
    },
  })
}
