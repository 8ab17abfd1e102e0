import type { ConsentDecision } from '../protocol/consent/decision.js'
import type { Visit } from './page-route.js'

/** What the form of the consent page or the device page says, if this visit posts it. */
export const decisionIn = ({ method, params }: Visit): ConsentDecision | undefined =>
  method === 'POST' && params.has('decision')
    ? {
        allowed: params.required('decision') === 'allow',
        scopes: params.all('scope'),
        remember: params.has('remember'),
      }
    : undefined
