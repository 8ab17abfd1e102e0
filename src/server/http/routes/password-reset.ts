import { anyone } from '../../../policy/index.js'
import { InvalidInput } from '../../accounts/faults.js'
import { findReset, requestReset, resetPassword } from '../../accounts/password-reset.js'
import { checkMailPage, linkExpiredPage } from '../../pages/mailed-links.js'
import { forgotPasswordPage, passwordWasResetPage, resetPasswordPage } from '../../pages/password-reset.js'
import type { Services } from '../../services.js'
import { destinationOf } from '../destination.js'
import { destinationAfter, requesterOf, serveForm } from '../link-form.js'
import { pageRoute, type Visit } from '../page-route.js'
import type { Answer, Route } from '../route.js'

export const passwordResetRoutes = (services: Services): Route[] => [
  pageRoute(services, {
    name: 'forgotPassword',
    methods: ['GET', 'HEAD', 'POST'],
    policy: anyone,
    handle: (visit) => askForLink(visit, visit.services),
  }),
  pageRoute(services, {
    name: 'resetPassword',
    methods: ['GET', 'HEAD', 'POST'],
    policy: anyone,
    handle: (visit) => choosePassword(visit, visit.services),
  }),
]

function askForLink(visit: Visit, services: Services): Promise<Answer> {
  const { returnUrl } = destinationOf(visit, services)
  const loginUrl = services.addresses.path('login', { returnUrl })
  const name = visit.typed('email').trim()

  return serveForm(visit, services, {
    route: 'forgotPassword',
    hidden: { returnUrl },
    page: (form) => forgotPasswordPage({ ...form, email: name, loginUrl }),
    async submit() {
      if (!name) throw new InvalidInput([{ field: 'email', code: 'Required' }])
      await requestReset(services, name, requesterOf(visit, returnUrl))
      visit.note({ event: 'password reset requested' })
      return visit.show(checkMailPage({ purpose: 'reset', name, backUrl: loginUrl }))
    },
  })
}

async function choosePassword(visit: Visit, services: Services): Promise<Answer> {
  const { addresses, settings } = services
  const expired = () =>
    visit.show(linkExpiredPage({ purpose: 'reset', againUrl: addresses.path('forgotPassword') }), 400)
  const token = visit.typed('token')
  const reset = await findReset(services, token)
  if (!reset) return expired()

  const { username, id } = reset.user
  const shortestPassword = settings.accounts.password.requiredLength
  return serveForm(visit, services, {
    route: 'resetPassword',
    hidden: { token },
    page: (form) => resetPasswordPage({ ...form, username, shortestPassword }),
    async submit() {
      const chosen = { token, password: visit.typed('password'), language: visit.texts.language }
      if (!(await resetPassword(services, reset, chosen))) return expired()
      visit.note({ event: 'password reset', sub: id })
      const { returnUrl } = destinationAfter(visit, services, reset)
      return visit.show(passwordWasResetPage({ loginUrl: addresses.path('login', { returnUrl }) }))
    },
  })
}
