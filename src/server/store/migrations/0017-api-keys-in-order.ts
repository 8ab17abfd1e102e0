const script = 'create index api_keys_by_creation on api_keys (created_at, id);\n'

export const apiKeysInOrder = { sqlite: script, postgres: script }
