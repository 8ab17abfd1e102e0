import { anyone } from '../../../../policy/index.js'
import { InvalidInput } from '../../../core/invalid-input.js'
import { cleanCode } from '../../../core/typed-text.js'
import { pageRoute, type RequestContext } from '../../../http/page-route.js'
import type { HttpResponse, Route } from '../../../http/route.js'
import type { Services } from '../../../http/services.js'
import { signInNow } from '../../../identity/sessions/sessions.js'
import { destinationOf } from '../../../oauth/interaction/destination.js'
import { requesterOf, serveForm } from '../../../oauth/interaction/link-form.js'
import { signIn } from '../../../oauth/interaction/sign-in.js'
import { checkMailedCode, codeRequests, mailCode } from './codes.js'
import { type CodeProblem, emailCodePage, enterEmailCodePage } from './pages.js'

export function emailCodeRoutes(services: Services): Route[] {
  const common = {
    exists: () => services.settings.accounts.emailCode,
    methods: ['GET', 'HEAD', 'POST'],
    policy: anyone,
    formsOutliveSession: true,
  } as const
  return [
    pageRoute(services, {
      ...common,
      name: 'emailCode',
      handle: (context) => askForCode(context, context.services),
    }),
    pageRoute(services, {
      ...common,
      name: 'enterEmailCode',
      countsFailures: true,
      handle: (context) => enterCode(context, context.services),
    }),
  ]
}

/** No username or email address is longer. The name travels sealed in a URL, which must stay short. */
const longestName = 256

async function askForCode(context: RequestContext, services: Services): Promise<HttpResponse> {
  const { urls } = services
  const { returnUrl, request } = await destinationOf(context, services)
  const earlier = codeRequests.openAtAnyAge(services, context.typed('after'))
  const name =
    context.method === 'POST'
      ? context.typed('email').trim()
      : (earlier?.name ?? request?.optional('login_hint') ?? '')
  const hasEnded = context.typed('notice') === 'ended'

  return serveForm(context, services, {
    route: 'emailCode',
    hidden: { returnUrl },
    page: (form) =>
      emailCodePage({ ...form, email: name, hasEnded, loginUrl: urls.path('login', { returnUrl }) }),
    async submit() {
      if (!name) throw new InvalidInput([{ field: 'email', code: 'Required' }])
      if (name.length > longestName)
        throw new InvalidInput([{ field: 'email', code: 'TooLong', limit: longestName }])
      const sent = await mailCode(services, name, context.browserToken(), requesterOf(context))
      const continueUrl = urls.path('enterEmailCode', { sent, returnUrl, ui_locales: context.texts.language })
      context.note({ event: 'sign-in code requested' })
      context.describeOutcome({ text: context.texts.alreadyDone.outcomes.emailCode, continueUrl })
      return context.go(urls.origin + continueUrl)
    },
  })
}

async function enterCode(context: RequestContext, services: Services): Promise<HttpResponse> {
  const { urls, settings } = services
  const destination = await destinationOf(context, services)
  const kept = { returnUrl: destination.returnUrl, ui_locales: context.texts.language }
  const sent = context.typed('sent')
  const request = codeRequests.open(services, sent)
  const after = codeRequests.openAtAnyAge(services, sent) && sent
  const askAgain = () => context.go(urls.url('emailCode', { ...kept, after, notice: after && 'ended' }))
  if (!request) return askAgain()

  const isPosted = context.method === 'POST'
  const rememberMe =
    settings.accounts.rememberMeLifetime > 0 ? isPosted && context.params.has('rememberMe') : undefined
  const form = (problem?: CodeProblem) =>
    context.show(
      enterEmailCodePage({
        action: urls.path('enterEmailCode'),
        hidden: { csrf: context.formToken(), sent, ...kept },
        name: request.name,
        rememberMe,
        problem,
        sendAgainUrl: urls.path('emailCode', { ...kept, after }),
        loginUrl: urls.path('login', kept),
      }),
      problem && (problem === 'throttled' ? 429 : 400),
    )
  if (!isPosted) return form()
  const code = cleanCode(context.typed('code'))
  if (!code) return form('noCode')

  const check = await checkMailedCode(services, request, {
    code,
    browser: context.browserToken(),
    ipAddress: context.address,
  })
  if (check.outcome === 'accepted') {
    const { user } = check
    const authentication = signInNow(services, user, 'local', ['email'])
    return signIn(context, services, { way: 'email_code', user, authentication, rememberMe }, destination)
  }
  context.note({ event: 'sign-in failed', reason: reasons[check.outcome], sub: check.userId })
  return check.outcome === 'ended' ? askAgain() : form(check.outcome)
}

const reasons = {
  wrongCode: 'wrong mailed code',
  ended: 'the mailed code was tried too often, or its account has changed',
  throttled: 'too many failed sign-ins from this network',
}
