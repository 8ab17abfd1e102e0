import { isSignedIn } from '../../policy/core/principal.js'
import { allOf, authenticated, type Policy } from '../../policy/index.js'
import { checkOptions, isRecord, listOf, type OptionRule, optional, wholeNumber } from '../../wire/options.js'
import type { JudgedRequest, RequestPolicy } from '../core/route-policy.js'
import { quote } from '../tokens/access-token.js'
import { hasBody, type Message, readMessages, tooLarge } from './messages.js'
import { type PolicyTable, policyLookup } from './policy-table.js'
import { lookupByUri } from './resource-uris.js'
import { targetsOf } from './targets.js'

export interface McpPolicyOptions {
  /**
   * The policy of each tool, by its name. In every table, a key that ends in `*` is a prefix. An exact key wins, and
   * then the longest prefix.
   */
  readonly tools?: PolicyTable | undefined
  /** The policy of each prompt, by its name. */
  readonly prompts?: PolicyTable | undefined
  /**
   * The policy of each resource, by its URI. A URI must pass as it was sent, as a URL parser reads it, and with its
   * escapes decoded. Case counts, so if your handler ignores case, put the strictest policy on the widest key.
   */
  readonly resources?: PolicyTable | undefined
  /**
   * Opens further methods, such as `tasks/*`, or replaces `authenticated` on one such as `tools/list`. Without an
   * entry, an authenticated caller may connect, list, ping, set the log level and send notifications.
   */
  readonly methods?: PolicyTable | undefined
  /**
   * The origins whose pages may call, besides the server's own. `['*']` admits all. MCP requires this check, and the
   * SDKs leave it off. Default: none.
   */
  readonly origins?: readonly string[] | undefined
  /** The limit for a body that no parser has read yet. Default: 4 MiB, as in the MCP SDK. */
  readonly maxBodyBytes?: number | undefined
}

/** These open or end a stream. A body is judged all the same, because the SDK's older SSE transport would run it. */
const WITHOUT_MESSAGE = ['GET', 'HEAD', 'DELETE', 'OPTIONS']

/** Each target costs a look-up, and a body of 4 MiB could name half a million. */
const MOST_TARGETS = 1000

const table = optional({ expected: 'an object from names to policies', accepts: isPlainObject })

const origin: OptionRule = {
  expected: 'an origin such as https://app.example.com, with no path, or "*"',
  accepts: (value) => typeof value === 'string' && /^(?:\*|[a-z][a-z\d+.-]*:\/\/[^\sA-Z/?#@*]+)$/.test(value),
}

/**
 * Gives each tool, prompt and resource of an MCP server a policy, and refuses those that are not listed. A call that
 * lacks a scope gets an HTTP 403 that names it, so that the client can ask its user. Use it in place of a route's
 * policy, with a scheme that has `resourceMetadata`.
 *
 * The request's body chooses the policy, and a batch passes only as a whole. A body that is not JSON-RPC gets 400,
 * and so does an `Mcp-Method` or `Mcp-Name` header that contradicts it. A body that is not `application/json` in
 * UTF-8 gets 415. One that names over 1,000 tools, prompts and resources gets 413.
 *
 * On Node, the SDKs read the caller from `req.auth`. The guard replaces another middleware's `req.auth` only on a
 * route that has this policy.
 *
 * @example
 * app.all('/mcp', allow(mcpPolicy({ tools: { add_note: scope('notes.write') } })), handler)
 */
export function mcpPolicy(options: McpPolicyOptions): RequestPolicy {
  checkOptions('mcpPolicy', options, {
    tools: table,
    prompts: table,
    resources: table,
    methods: table,
    origins: optional(listOf(origin, 0)),
    maxBodyBytes: optional(wholeNumber('bytes', 1, 2 ** 28)),
  })
  const { maxBodyBytes = 4 * 2 ** 20 } = options
  const origins = new Set(options.origins)
  const tables = {
    tools: policyLookup('mcpPolicy: tools', options.tools),
    prompts: policyLookup('mcpPolicy: prompts', options.prompts),
    resources: lookupByUri(policyLookup('mcpPolicy: resources', options.resources)),
    methods: policyLookup('mcpPolicy: methods', options.methods),
  }
  const admitsAnonymous = Object.values(tables).some(({ entries }) =>
    entries.some(([, policy]) => policy.outline.admitsAnonymous),
  )

  /** Gives the policies that a message must pass. For anything that is not listed, it gives the reason instead. */
  function requirementsOf(message: Message): (Policy | string)[] {
    if (message.method === undefined) return [authenticated]
    const [ofMethod] = tables.methods.find(message.method)
    const targets = targetsOf(message)
    if (!targets) return [ofMethod ?? notListed('methods', message.method)]
    if (targets.length === 0) return [ofMethod ?? authenticated]
    const ofTargets = targets.flatMap<Policy | string>(({ table, name }) => {
      const policies = typeof name === 'string' ? tables[table].find(name) : []
      return policies.length > 0 ? policies : notListed(table, name)
    })
    return ofMethod ? [ofMethod, ...ofTargets] : ofTargets
  }

  const decideRequest: RequestPolicy['decideRequest'] = async (context, parsed) => {
    const { request, resource, principal } = context
    if (!resource)
      throw new Error('mcpPolicy: give the guard a bearer or introspection with "resourceMetadata"')
    // MCP demands this check against DNS rebinding, and the SDKs make it only if they are told to.
    const from = request.header('origin')
    if (from !== undefined && !resource.origins.includes(from) && !origins.has(from) && !origins.has('*')) {
      return context.refuse({ outcome: 'forbid', reasons: [notListed('origins', from)] })
    }
    // The body of a caller who would be refused whatever it holds is not read.
    if (!(isSignedIn(principal) || admitsAnonymous)) return context.decide(authenticated)
    if (WITHOUT_MESSAGE.includes(request.method) && !(await hasBody(request, parsed))) {
      return context.decide(authenticated)
    }
    const messages = await readMessages(request, parsed, maxBodyBytes)
    if (!Array.isArray(messages)) return messages
    if (messages.flatMap((message) => targetsOf(message) ?? []).length > MOST_TARGETS) {
      return tooLarge(`The body names more than ${MOST_TARGETS} tools, prompts and resources.`)
    }
    return decideAll(context, messages.flatMap(requirementsOf))
  }

  const printed = Object.entries(tables)
    .filter(([, { entries }]) => entries.length > 0)
    .map(
      ([name, { entries }]) =>
        `${name}: { ${entries.map(([key, policy]) => `${JSON.stringify(key)}: ${policy}`).join(', ')} }`,
    )
  return Object.freeze({ decideRequest, toString: () => `mcpPolicy({ ${printed.join(', ')} })` })
}

async function decideAll(context: JudgedRequest, requirements: readonly (Policy | string)[]) {
  const isKnown = isSignedIn(context.principal)
  const unlisted = requirements.find((each) => typeof each === 'string')
  if (unlisted) return context.refuse({ outcome: isKnown ? 'forbid' : 'challenge', reasons: [unlisted] })

  const policies = [...new Set(requirements.filter((each) => typeof each !== 'string'))]
  // A batch is one decision, so that its challenge names every scope at once.
  if (isKnown) return context.decide(allOf(...policies))
  // Inside `allOf`, one part that is open to anyone would admit an anonymous caller to a part such as `not(role(…))`.
  for (const policy of policies) {
    const reply = await context.decide(policy)
    if (reply) return reply
  }
  return undefined
}

const notListed = (option: string, name: unknown) => `${quote(name)} is not in the ${option} of mcpPolicy`

/** A `Map` or a single policy has no entries of its own to read, or the wrong ones. */
function isPlainObject(value: unknown): boolean {
  return isRecord(value) && [Object.prototype, null].includes(Object.getPrototypeOf(value))
}
