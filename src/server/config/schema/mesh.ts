import { z } from 'zod'
import { exactName, flag, listOf, text, wholeNumber } from './values.js'

/** Kubernetes requires an RFC 1123 name. The limit leaves room for a prefix. */
export const kubernetesName = z
  .string()
  .regex(/^[a-z\d](?:[a-z\d-]{0,61}[a-z\d])?$/, 'expected at most 63 small letters, digits and "-"')

const labelValue = z.string().regex(/^[a-z\d](?:[\w.-]{0,61}[a-z\d])?$/i, "expected a label's value")
const labelName = /^(?:[a-z\d.-]{1,253}\/)?[A-Za-z\d](?:[\w.-]{0,61}[A-Za-z\d])?$/

const workloadSchema = z.strictObject({
  /** The workload has this name in Kubernetes. */
  name: kubernetesName,
  /**
   * The workload runs these clients and APIs, beside those of its own name. Use it for an id that Kubernetes
   * would refuse as a name.
   */
  runs: listOf(exactName),
  /** The workload runs in this namespace. The default is `mesh.namespace`. */
  namespace: kubernetesName.optional(),
  /** The workload runs as this service account. The default is its name. */
  serviceAccount: kubernetesName.optional(),
  /** These labels select the workload's pods. The default is the label `app` with its name. */
  labels: z
    .record(text, labelValue)
    .refine((labels) => Object.keys(labels).length > 0, 'would select every pod. Name a label')
    .refine((labels) => Object.keys(labels).every((name) => labelName.test(name)), "expected labels' names")
    .optional(),
  /** The workload's pods listen on this port. By default, callers may connect to any. */
  port: wholeNumber(1, 65_535).optional(),
})

export const meshSchema = z.strictObject({
  /** A workload runs in this namespace unless it names another. */
  namespace: kubernetesName.default('default'),
  /** The workloads' SPIFFE IDs are in this trust domain. */
  trustDomain: text.regex(/^[a-z\d._-]+$/, 'expected a name such as cluster.local').default('cluster.local'),
  /** This is the name of postern's own workload. */
  server: kubernetesName.default('postern'),
  /** This is the name of the proxy's workload, which lets callers in from outside. */
  ingress: kubernetesName.default('gateway'),
  /** These clients and APIs run outside the cluster. */
  outside: listOf(exactName),
  /**
   * Makes Istio also demand each caller's own JWT from this server. Set it to `false` if services send other
   * tokens, such as a user's.
   */
  checkTokens: flag.default(true),
  /**
   * Says what the services run behind. With `envoy`, the network policy opens the sidecar's port 10000 to
   * callers, and otherwise the workload's `port`. If this is not set, it opens both.
   */
  sidecar: z.enum(['envoy', 'istio', 'none']).optional(),
  /**
   * Each API, and each client that has a secret, is taken for a workload of the same name. An entry here changes
   * that.
   */
  workloads: listOf(workloadSchema),
})

export type MeshSettings = z.output<typeof meshSchema>
