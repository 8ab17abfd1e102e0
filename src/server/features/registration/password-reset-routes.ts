import { anyone } from '../../../policy/index.js'
import { InvalidInput } from '../../core/invalid-input.js'
import { pageRoute, type RequestContext } from '../../http/page-route.js'
import type { HttpResponse, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { pathToApp } from '../../identity/clients/app-entry.js'
import { destinationOf } from '../../oauth/interaction/destination.js'
import {
  destinationAfter,
  requesterGoingTo,
  serveForm,
  showExpired,
} from '../../oauth/interaction/link-form.js'
import { checkMailPage } from '../../ui/mailed-links.js'
import { findReset, requestReset, resetPassword } from './password-reset.js'
import { forgotPasswordPage, passwordWasResetPage, resetPasswordPage } from './password-reset-pages.js'

export const passwordResetRoutes = (services: Services): Route[] => [
  pageRoute(services, {
    name: 'forgotPassword',
    methods: ['GET', 'HEAD', 'POST'],
    policy: anyone,
    formsOutliveSession: true,
    handle: (context) => askForLink(context, context.services),
  }),
  pageRoute(services, {
    name: 'resetPassword',
    methods: ['GET', 'HEAD', 'POST'],
    policy: anyone,
    formsOutliveSession: true,
    handle: (context) => choosePassword(context, context.services),
  }),
]

async function askForLink(context: RequestContext, services: Services): Promise<HttpResponse> {
  const destination = await destinationOf(context, services)
  const { returnUrl } = destination
  const loginUrl = services.urls.path('login', { returnUrl })
  const name = context.typed('email').trim()

  return serveForm(context, services, {
    route: 'forgotPassword',
    hidden: { returnUrl },
    page: (form) => forgotPasswordPage({ ...form, email: name, loginUrl }),
    async submit() {
      if (!name) throw new InvalidInput([{ field: 'email', code: 'Required' }])
      await requestReset(services, name, await requesterGoingTo(context, destination))
      context.note({ event: 'password reset requested' })
      return context.show(checkMailPage({ purpose: 'reset', name, backUrl: loginUrl }))
    },
  })
}

async function choosePassword(context: RequestContext, services: Services): Promise<HttpResponse> {
  const { urls, settings } = services
  const expired = () => showExpired(context, 'reset', 'forgotPassword')
  const token = context.typed('token')
  const reset = await findReset(services, token)
  if (!reset) return expired()

  const { username, id } = reset.user
  const shortestPassword = settings.accounts.password.requiredLength
  return serveForm(context, services, {
    route: 'resetPassword',
    hidden: { token, returnUrl: reset.app && pathToApp(services, reset.app) },
    page: (form) => resetPasswordPage({ ...form, username, shortestPassword }),
    async submit() {
      const chosen = { token, password: context.typed('password'), language: context.texts.language }
      if (!(await resetPassword(services, reset, chosen))) return expired()
      context.note({ event: 'password reset', sub: id })
      const { returnUrl } = await destinationAfter(context, services, reset)
      return context.show(passwordWasResetPage({ loginUrl: urls.path('login', { returnUrl }) }))
    },
  })
}
