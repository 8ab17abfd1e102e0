import { type CanActivate, type ExecutionContext, Logger } from '@nestjs/common'
import { isRequestPolicy } from '../guard/core/route-policy.js'
import { anonymous, anyone, authenticated, authorize, type Policy } from '../policy/index.js'
import { type Access, accessTo } from './marks.js'
import { refusal } from './refusals.js'
import { type AuthenticatedRequest, authenticatedRequestOf } from './requests.js'

/** The guard may be bound both globally and by `Allow`. Nest gives all guards of one call the same context. */
const admitted = new WeakSet<ExecutionContext>()

/** Lets a handler run only if its decorators allow the caller. Without any, it needs a known caller. */
export const accessGuard: CanActivate = {
  async canActivate(host) {
    if (admitted.has(host)) return true
    const access = accessTo(host.getClass(), host.getHandler())
    const found = authenticatedRequestOf(host)
    if (found) await requireAccess(host, access, found)
    else if (host.getType() === 'http')
      throw new Error('postern: import PosternModule.forRoot(…) in the root module')
    else if (!(await admitsAnonymous(access))) return refuseMessage(host, access)
    admitted.add(host)
    return true
  },
}

async function requireAccess(
  host: ExecutionContext,
  { isPublic, requirements }: Access,
  { request, context }: AuthenticatedRequest,
): Promise<void> {
  let reply = await context.decide(isPublic ? anyone : authenticated)
  for (const { decide } of requirements) reply ??= await decide(request)
  if (reply) throw refusal(host, reply)
}

/** Without an HTTP request there is no credential to check, and no record can be loaded. */
async function admitsAnonymous({ isPublic, requirements }: Access): Promise<boolean> {
  if (!isPublic || requirements.some(({ loadsRecord, policy }) => loadsRecord || isRequestPolicy(policy)))
    return false
  const decisions = await Promise.all(
    requirements.map(({ policy }) => authorize(anonymous, policy as Policy)),
  )
  return decisions.every(({ outcome }) => outcome === 'allow')
}

const explained = new WeakSet<Access>()

/** On `false`, Nest throws the exception that suits the transport. `onDecision` hears only of HTTP requests. */
function refuseMessage(host: ExecutionContext, access: Access): false {
  if (!explained.has(access)) {
    explained.add(access)
    new Logger('PosternModule').warn(
      `${host.getClass().name}.${host.getHandler().name} refuses every "${host.getType()}" call, because only HTTP requests are authenticated. To open it, mark it @Public() with no @Allow, and check the caller in it.`,
    )
  }
  return false
}

/** For controllers and gateways, whose messages Nest does not always show to global guards. */
export const messageGuard: CanActivate = {
  canActivate: (host) => host.getType() === 'http' || accessGuard.canActivate(host),
}
