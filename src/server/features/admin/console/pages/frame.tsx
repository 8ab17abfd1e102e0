import { type ComponentChildren, createContext, type VNode } from 'preact'
import { useContext } from 'preact/hooks'
import type { Settings } from '../../../../config/schema/settings.js'
import { Brand, Head } from '../../../../ui/layout.js'
import { navigation, type Section } from './paths.js'

export interface ConsolePage {
  readonly title: string
  readonly lead?: ComponentChildren
  /** The buttons beside the title. */
  readonly actions?: ComponentChildren
  readonly warnings?: readonly string[] | undefined
  readonly content: ComponentChildren
}

/** What every page and form needs to know of the request. */
export interface Frame {
  readonly branding: Settings['branding']
  /** The console's own path, from the root of the site. */
  readonly root: string
  /** This page's path and query, below `root`. */
  readonly here: string
  /** Whether the viewer may open a path below `root`. */
  mayOpen(path: string): boolean
  readonly csrf: string
  readonly stylesheet: string
  readonly username: string
  readonly accountUrl: string
  readonly signOutUrl: string
  /** This is set only while the sign-in is too old for changes. */
  readonly signInAgainUrl: string | undefined
  readonly outcome: string | undefined
}

const FrameContext = createContext<Frame | undefined>(undefined)

export function useFrame(): Frame {
  const frame = useContext(FrameContext)
  if (!frame) throw new Error('a part of the console was rendered outside its frame')
  return frame
}

const sections = navigation.flatMap(({ sections }) => Object.entries(sections) as [Section, string][])

function Links({ current }: { readonly current: string }) {
  const { root, username, accountUrl, signOutUrl, mayOpen } = useFrame()
  const groups = navigation
    .map(({ heading, sections }) => ({
      heading,
      links: Object.entries(sections).filter(([path]) => mayOpen(path)),
    }))
    .filter(({ links }) => links.length > 0)
  return (
    <>
      {groups.map(({ heading, links }) => (
        <div key={heading}>
          {heading && <p>{heading}</p>}
          {links.map(([path, label]) => (
            <a key={path} href={root + path} aria-current={path === current ? 'page' : undefined}>
              {label}
            </a>
          ))}
        </div>
      ))}
      <div class="me">
        <a href={accountUrl}>{username}</a>
        <a href={signOutUrl}>Sign out</a>
      </div>
    </>
  )
}

/** Without a script a `details` cannot be open on wide screens alone, so each width has its own copy. */
function Side({ current }: { readonly current: string }) {
  const { name = 'postern', ...branding } = useFrame().branding
  return (
    <header class="side">
      <a class="skip" href="#main">
        Skip to the page
      </a>
      <Brand {...branding} name={name} />
      <nav class="wide" aria-label="Console">
        <Links current={current} />
      </nav>
      <details class="narrow">
        <summary>Menu</summary>
        <nav aria-label="Console">
          <Links current={current} />
        </nav>
      </details>
    </header>
  )
}

export function consoleDocument(page: ConsolePage, frame: Frame): VNode {
  const { branding, root, here, stylesheet, outcome } = frame
  const [, current = '', below] = /^(\/[^/?]*)?(\/)?/.exec(here) ?? []
  const parent = below && sections.find(([path, label]) => path === current && label !== page.title)
  return (
    <FrameContext.Provider value={frame}>
      <html lang="en">
        <Head title={page.title} branding={branding} stylesheet={stylesheet} />
        <body>
          <Side current={current} />
          <main id="main">
            <div class="top">
              <div>
                {parent && frame.mayOpen(parent[0]) && (
                  <a class="back" href={root + parent[0]}>
                    {parent[1]}
                  </a>
                )}
                <h1>{page.title}</h1>
                {page.lead && <p class="lead">{page.lead}</p>}
              </div>
              {page.actions && <div class="actions">{page.actions}</div>}
            </div>
            {outcome && (
              <p class="banner good" role="status">
                {outcome}
              </p>
            )}
            {page.warnings?.map((warning) => (
              <p key={warning} class="banner warn">
                {warning}
              </p>
            ))}
            {page.content}
          </main>
        </body>
      </html>
    </FrameContext.Provider>
  )
}
