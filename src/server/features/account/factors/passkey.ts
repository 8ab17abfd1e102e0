import type { RequestContext } from '../../../http/page-route.js'
import type { HttpResponse, Route } from '../../../http/route.js'
import type { Services } from '../../../http/services.js'
import { addFactor } from '../../../identity/factors/changes.js'
import { checkNewPasskey } from '../../../identity/factors/check-passkey.js'
import {
  creationOptions,
  maxPasskeyNameLength,
  passkeysAvailable,
} from '../../../identity/factors/passkey-options.js'
import { formFor, isRecent, type SecondStep } from '../../../oauth/interaction/second-step.js'
import { backFromEnrolment, enrolmentRoute, finishEnrolment, stepFirst } from './enrolment.js'
import { type AddPasskeyProblem, addPasskeyPage } from './passkey-page.js'

const maxPasskeys = 20

export const addPasskeyRoutes = (services: Services): Route[] =>
  passkeysAvailable(services)
    ? [enrolmentRoute(services, 'addPasskey', (context, step) => addPasskey(context, context.services, step))]
    : []

async function addPasskey(
  context: RequestContext,
  services: Services,
  step: SecondStep,
): Promise<HttpResponse> {
  const { user } = step
  const browser = context.browserToken()
  const held = await services.store.factors.passkeys.of(user.id)
  const name = context
    .typed('name')
    .replace(/\p{Cc}/gu, ' ')
    .trim()
  function form(problem?: AddPasskeyProblem) {
    if (!isRecent(services, step)) return stepFirst(context, services, step, 'login')
    return context.show(
      addPasskeyPage({
        ...formFor(context, services, 'addPasskey', step),
        options: creationOptions(services, browser, user, held),
        name,
        problem,
        backUrl: backFromEnrolment(services, step),
      }),
      problem && 400,
    )
  }
  if (held.length >= maxPasskeys) return form('tooManyPasskeys')
  if (context.method !== 'POST') return form()
  if (name.length > maxPasskeyNameLength) return form('longName')

  const check = await checkNewPasskey(services, context.typed('credential'), { browser, userId: user.id })
  if (check.outcome === 'refused') {
    context.note({ event: 'passkey not added', reason: check.reason })
    return form('passkeyNotAdded')
  }
  const passkey = { ...check.passkey, userId: user.id, name: name || context.texts.factors.passkey }
  const actingUser = { user, language: context.texts.language }
  const added = await addFactor(services, actingUser, ({ factors }) => factors.passkeys.add(passkey))
  return added
    ? finishEnrolment(context, services, step, { ...added, method: check.method })
    : form('passkeyNotAdded')
}
