import type { z } from 'zod'
import type { Fault } from '../../../core/invalid-input.js'
import type { Method } from '../../../http/route.js'
import type { Services } from '../../../http/services.js'
import type { PolicyName, Target } from '../operations/policies.js'

type Document = Readonly<Record<string, unknown>>

type NamesIn<Path> = Path extends `${string}{${infer Name}}${infer Rest}` ? Name | NamesIn<Rest> : never

export interface OperationContext<Name extends string = string, Query = unknown, Body = unknown> {
  /** Changes made through these services name the caller in the audit trail. */
  readonly services: Services
  readonly path: Readonly<Record<Name, string>>
  readonly query: Query
  /** The revision that `If-Match` names. */
  readonly revision: string | undefined
  /** Whether the caller also passes another policy, for an operation that shows more to some callers. */
  may(policy: PolicyName, target?: Target): boolean
  body(): Body
  /** Returns the body unchecked, for an operation that applies the schema itself, along with its own checks. */
  document(): Document
}

interface OperationSpec<Body = unknown> {
  /** The `operationId` in the OpenAPI document. */
  readonly id: string
  readonly summary: string
  readonly policy: PolicyName
  /** The query parameter that narrows the operation to one user's trail. A path below `/users/{id}` needs none. */
  readonly trailOf?: string
  readonly ifMatch?: 'required' | 'optional'
  readonly body?: z.ZodType<Body>
  /** The schema of the JSON response. With neither this nor `files`, the response is 204. */
  readonly response?: z.ZodType
  /** The media types of a download. The handler then builds the whole response itself. */
  readonly files?: readonly string[]
  readonly status?: 201
  /** Gives the API's name for a fault's field, where the underlying rules use another name. */
  fieldOf?(fault: Fault, document: Document): string
}

/** One method at one path. Routing, input checks and the OpenAPI document are all derived from these. */
export interface Operation extends OperationSpec {
  readonly method: Method
  readonly path: string
  readonly query?: z.ZodObject
  handle(context: OperationContext): Promise<unknown>
}

export const operation = <Path extends string, Query extends z.ZodObject, Body>(
  method: Method,
  path: Path,
  rest: OperationSpec<Body> & {
    readonly query?: Query
    handle(context: OperationContext<NamesIn<Path>, z.output<Query>, Body>): Promise<unknown>
  },
): Operation => ({ method, path, ...rest })
