import type { z } from 'zod'
import type { Fault } from '../../../core/invalid-input.js'
import type { Method } from '../../../http/route.js'
import type { Services } from '../../../http/services.js'
import type { PolicyName } from '../operations/policies.js'

type Document = Readonly<Record<string, unknown>>

type NamesIn<Path> = Path extends `${string}{${infer Name}}${infer Rest}` ? Name | NamesIn<Rest> : never

export interface Call<Name extends string = string, Query = unknown, Body = unknown> {
  /** They record the caller in the audit trail. */
  readonly services: Services
  readonly path: Readonly<Record<Name, string>>
  readonly query: Query
  /** From `If-Match`. */
  readonly revision: string | undefined
  /** Whether the caller also passes another policy, for an operation that shows more to some callers. */
  may(policy: PolicyName): boolean
  body(): Body
  /** The body as it was sent, for a rule that applies the schema itself, together with checks of its own. */
  document(): Document
}

interface Description<Body = unknown> {
  /** The `operationId`. */
  readonly id: string
  readonly summary: string
  readonly policy: PolicyName
  readonly ifMatch?: 'required' | 'optional'
  readonly body?: z.ZodType<Body>
  /** Of a JSON answer. Without it or `files`, the answer is 204. */
  readonly answer?: z.ZodType
  /** The media types of an answer that the handler makes by itself. */
  readonly files?: readonly string[]
  readonly status?: 201
  /** Where the rules' name for a field is not the API's. */
  fieldOf?(fault: Fault, document: Document): string
}

/** One method at one path. The router, the checks of input and the OpenAPI document are all made from these. */
export interface Operation extends Description {
  readonly method: Method
  readonly path: string
  readonly query?: z.ZodObject
  handle(call: Call): Promise<unknown>
}

export const operation = <Path extends string, Query extends z.ZodObject, Body>(
  method: Method,
  path: Path,
  rest: Description<Body> & {
    readonly query?: Query
    handle(call: Call<NamesIn<Path>, z.output<Query>, Body>): Promise<unknown>
  },
): Operation => ({ method, path, ...rest })
