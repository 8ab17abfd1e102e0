import type { HeaderList, Reply } from '../../guard/core/reply.js'
import {
  isAcrHint,
  STEP_UP_ERROR,
  type StepUp,
  stepUpChallenge,
  stepUpParams,
} from '../../wire/challenges/step-up.js'
import type { Settings } from '../config/settings.js'
import { isNavigation, type RequestHead } from '../http/caller.js'
import { secondsIn } from '../http/login-state.js'
import { page } from '../http/pages.js'
import { failed, redirect } from '../http/replies.js'
import { hasJustSteppedUp, type StepUpRequest, stepUpUrl, stepUpUrlFor } from '../http/step-up.js'

export const STILL_REFUSED =
  'a step-up has just ended, and did not help: the provider ignored it, or the API still refuses'

/** Answers a request that needs a better sign-in (RFC 9470 §4). */
export function answerStepUp(request: RequestHead, stepUp: StepUp, settings: Settings): Reply {
  const hasFailed = hasJustSteppedUp(request, stepUp, settings)
  if (hasFailed) settings.report('sign-in', STILL_REFUSED)

  if (!isNavigation(request)) {
    // A script that follows every `loginUrl` must not loop either.
    if (hasFailed) return failed(403, 'The user has just signed in again, and that was not enough.')
    const loginUrl = stepUpUrlFor(request, { mode: 'page', stepUp }, 'referer', settings)
    const challenge = ['www-authenticate', `Bearer ${stepUpChallenge(stepUp)}`] as const
    return failed(401, 'The user must confirm who they are.', [challenge], { error: STEP_UP_ERROR, loginUrl })
  }
  if (request.method === 'POST') {
    // A redirect would drop the form. This way the browser keeps it, files included, and only the user sends it again.
    const url = stepUpUrlFor(request, { mode: 'form', stepUp }, 'referer', settings)
    return page(settings, hasFailed ? 'step-up-failed' : 'step-up-form', { url, target: '_blank' })
  }
  const url = stepUpUrlFor(request, { mode: 'page', stepUp }, 'itself', settings)
  return hasFailed ? page(settings, 'step-up-failed', { url }) : redirect(request, url)
}

/** The user still has their session, so this page takes the place of those that say that they are signed out. */
export const stepUpFailed = (
  asked: StepUpRequest,
  returnUrl: string,
  organization: string | undefined,
  settings: Settings,
  headers: HeaderList = [],
): Reply =>
  page(settings, 'step-up-failed', { url: stepUpUrl(asked, returnUrl, organization, settings) }, headers)

/**
 * Joins a step-up with the app's `authorizationParams`. Anybody can write the link, so it may only ask for more. Any
 * one `acr` in a list will do, so none is added to a list that has one already. `tenant:` and `idp:` are no such values.
 */
export function paramsWith({ acrValues, maxAge }: StepUp, { authorizationParams = {} }: Settings) {
  const own = authorizationParams.acr_values?.split(' ').filter(Boolean) ?? []
  const added = own.every(isAcrHint) ? acrValues.filter((value) => !isAcrHint(value)) : []
  const ages = [maxAge, secondsIn(authorizationParams.max_age)].filter((age) => age !== undefined)
  return stepUpParams({
    acrValues: [...own, ...added],
    maxAge: ages.length > 0 ? Math.min(...ages) : undefined,
  })
}
