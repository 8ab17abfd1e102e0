import { textColorOn } from '../../core/brand-colors.js'
import { escapeHtml } from '../../core/escape-html.js'

/** The paragraphs of a mail, as plain text. */
export interface Wording {
  readonly opening: string
  readonly link: { readonly url: string; readonly label: string } | undefined
  readonly code: string | undefined
  readonly validity: string | undefined
  readonly closing: string
}

export const standardText = '{{content}}\n'

/** Mail programs drop stylesheets, so the styles are inline. It loads nothing, so opening it tells nobody. */
export const standardHtml = `<!doctype html>
<html lang="{{language}}" dir="{{direction}}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>{{subject}}</title>
</head>
<body>
<div role="main" lang="{{language}}" dir="{{direction}}" style="max-width:480px;margin:0 auto;padding:24px 12px;font:16px/1.5 system-ui,'Segoe UI',Arial,sans-serif;overflow-wrap:anywhere">
<p style="margin:0 0 16px;font-weight:600">{{site}}</p>
<h1 style="margin:0 0 16px;font-size:22px;line-height:1.25">{{subject}}</h1>
{{content}}
</div>
</body>
</html>
`

export const textContent = ({ opening, link, code, validity, closing }: Wording): string =>
  [opening, link?.url, code, validity, closing].filter(Boolean).join('\n\n')

export function htmlContent({ opening, link, code, validity, closing }: Wording, color = '#23685a'): string {
  const paragraph = (text: string | undefined) =>
    text && `<p>${escapeHtml(text).replaceAll('\n', '<br>')}</p>`
  const button = `display:inline-block;padding:10px 20px;border-radius:8px;background:${color};color:${textColorOn(color)};font-weight:600;text-decoration:none`
  return [
    paragraph(opening),
    link && `<p><a href="${escapeHtml(link.url)}" style="${button}">${escapeHtml(link.label)}</a></p>`,
    // The reader can see where the button leads, and can copy the link to another browser.
    link && `<p dir="ltr" style="font-size:13px;word-break:break-all">${escapeHtml(link.url)}</p>`,
    code &&
      `<p dir="ltr" style="font:600 28px ui-monospace,Consolas,monospace;letter-spacing:3px">${escapeHtml(code)}</p>`,
    paragraph(validity),
    paragraph(closing),
  ]
    .filter(Boolean)
    .join('\n')
}
