import { authenticated } from '../../../policy/index.js'
import { confirmEmailChange, findEmailChange, requestEmailChange } from '../../accounts/email-change.js'
import { changeEmailPage, confirmNewEmailPage } from '../../pages/email-change.js'
import { checkMailPage, linkExpiredPage } from '../../pages/mailed-links.js'
import type { Services } from '../../services.js'
import type { User } from '../../store/users.js'
import { requesterOf, serveForm } from '../link-form.js'
import { userPageRoute, type Visit } from '../page-route.js'
import type { Answer, Route } from '../route.js'

export const emailChangeRoutes = (services: Services): Route[] => [
  userPageRoute(services, {
    name: 'changeEmail',
    methods: ['GET', 'HEAD', 'POST'],
    policy: authenticated,
    needsRecentSignIn: true,
    handle: (visit, { user }) => askForLink(visit, services, user),
  }),
  userPageRoute(services, {
    name: 'confirmNewEmail',
    methods: ['GET', 'HEAD', 'POST'],
    policy: authenticated,
    handle: (visit, { user }) => confirm(visit, services, user),
  }),
]

function askForLink(visit: Visit, services: Services, user: User): Promise<Answer> {
  const email = visit.typed('email').trim()
  return serveForm(visit, services, {
    route: 'changeEmail',
    page: (form) =>
      changeEmailPage({ ...form, email, currentEmail: user.email, isConfirmed: user.emailConfirmed }),
    async submit() {
      await requestEmailChange(services, user, email, requesterOf(visit))
      visit.note({ event: 'email change requested', sub: user.id })
      const backUrl = services.addresses.path('account')
      return visit.show(checkMailPage({ purpose: 'emailChange', name: email, backUrl }))
    },
  })
}

async function confirm(visit: Visit, services: Services, user: User): Promise<Answer> {
  const { addresses, store } = services
  const expired = () =>
    visit.show(linkExpiredPage({ purpose: 'emailChange', againUrl: addresses.path('changeEmail') }), 400)
  const token = visit.typed('token')
  const email = await findEmailChange(store, user, token)
  if (!email) return expired()

  return serveForm(visit, services, {
    route: 'confirmNewEmail',
    hidden: { token },
    page: (form) => confirmNewEmailPage({ ...form, email, username: user.username }),
    async submit() {
      if (!(await confirmEmailChange(services, user, { token, language: visit.texts.language })))
        return expired()
      visit.note({ event: 'email changed', sub: user.id })
      return visit.go(addresses.url('account'))
    },
  })
}
