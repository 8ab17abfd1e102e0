import { anyone } from '../../../policy/index.js'
import { InvalidInput } from '../../core/invalid-input.js'
import { pageRoute, type Visit } from '../../http/page-route.js'
import type { Answer, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { destinationOf } from '../../oauth/interaction/destination.js'
import { destinationAfter, requesterOf, serveForm } from '../../oauth/interaction/link-form.js'
import { checkMailPage, linkExpiredPage } from '../../ui/mailed-links.js'
import { findReset, requestReset, resetPassword } from './password-reset.js'
import { forgotPasswordPage, passwordWasResetPage, resetPasswordPage } from './password-reset-pages.js'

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
