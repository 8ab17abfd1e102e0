import { type Message, memberOf } from './messages.js'

/** Something that a message uses, and the table that must list it. The name is whatever the caller sent. */
export interface Target {
  readonly table: 'tools' | 'prompts' | 'resources'
  readonly name: unknown
}

/** These open a connection, list what the server offers, or report on a request that was already allowed. */
const HOUSEKEEPING =
  /^(?:initialize|ping|server\/discover|logging\/setLevel|(?:tools|prompts|resources|resources\/templates)\/list)$/

/** Lists what a message uses. It gives `undefined` for a method that is not known here, which might use anything. */
export function targetsOf({ method = '', params, id }: Message): Target[] | undefined {
  switch (method) {
    case 'tools/call':
      return [{ table: 'tools', name: memberOf(params, 'name') }]
    case 'prompts/get':
      return [{ table: 'prompts', name: memberOf(params, 'name') }]
    case 'resources/read':
    case 'resources/subscribe':
    case 'resources/unsubscribe':
      return resource(memberOf(params, 'uri'))
    case 'subscriptions/listen':
      return [memberOf(memberOf(params, 'notifications'), 'resourceSubscriptions') ?? []]
        .flat()
        .flatMap(resource)
    case 'completion/complete': {
      const ref = memberOf(params, 'ref')
      return memberOf(ref, 'type') === 'ref/prompt'
        ? [{ table: 'prompts', name: memberOf(ref, 'name') }]
        : resource(memberOf(ref, 'uri'))
    }
    default:
      return HOUSEKEEPING.test(method) || (method.startsWith('notifications/') && id === undefined)
        ? []
        : undefined
  }
}

const resource = (name: unknown): Target[] => [{ table: 'resources', name }]
