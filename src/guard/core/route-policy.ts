import { type Policy, type PolicyData, policyFrom } from '../../policy/index.js'
import type { Awaitable } from './awaitable.js'
import type { Reply } from './reply.js'
import type { RequestContext } from './request-context.js'

/** The body as a framework's parser left it. */
export interface ParsedBody {
  readonly value: unknown
}

/** This leaves out the class's private fields, which would make the types of two installed copies differ. */
export type JudgedRequest = Pick<RequestContext, 'principal' | 'request' | 'resource' | 'decide' | 'refuse'>

/** Chooses a policy by what the request asks for. Make one with `mcpPolicy`; its members are not public. */
export interface RequestPolicy {
  /** Returns the reply to send instead of running the route, or `undefined` if the route may run. */
  decideRequest(context: JudgedRequest, parsed?: ParsedBody): Awaitable<Reply | undefined>
}

export const isRequestPolicy = (given: unknown): given is RequestPolicy =>
  typeof (given as Partial<RequestPolicy> | undefined)?.decideRequest === 'function'

/** Reads a route's policy. It throws if the policy needs a record, because the route would refuse everybody. */
export function routePolicy(
  owner: string,
  given: Policy<never> | PolicyData,
  advice = 'Use allow(policy, { load }), or enforce in the route',
): Policy {
  const policy: Policy = policyFrom(given as unknown)
  if (policy.outline.needsRecord) {
    throw new TypeError(`${owner}: ${policy} needs a record. ${advice}`)
  }
  return policy
}
