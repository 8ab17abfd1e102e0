import { stringify } from 'yaml'

/** Kubernetes reads YAML 1.1, in which a bare `no` or `on` is not text. */
export const toYaml = (...documents: readonly object[]): string =>
  documents
    .map((document) =>
      stringify(document, { compat: 'yaml-1.1', aliasDuplicateObjects: false, lineWidth: 0 }),
    )
    .join('---\n')
