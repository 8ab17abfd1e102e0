// The build's type check holds what src/next declares of Next.js against the real types.
type Fits<Declared, Real extends Declared> = Real

export type Checked = [
  Fits<typeof import('declared/headers'), typeof import('next/headers')>,
  Fits<typeof import('declared/navigation'), typeof import('next/navigation')>,
  Fits<typeof import('declared/server'), typeof import('next/server')>,
]
