import type { Translator } from '../i18n/index.ts'
import type { Library } from './library.ts'
import { type Sources, scanSources, type TemplateSource } from './sources.ts'

export { TemplateError } from './error.ts'
export { escapeHtml, markSafe } from './markup.ts'
export { printedBy } from './printable.ts'
export type { TemplateSource } from './sources.ts'

export interface TemplateOptions {
  /** A site's overrides. An earlier folder wins over a later one, and all win over the built-in templates. */
  directories: string[]
  /** The extension that overrides of `.html` templates have. Callers always ask for `.html`. */
  extension: string
  /** Looks at the files again on every call. */
  reload: boolean
}

export interface Templates {
  /** Escapes for HTML unless the name ends in `.txt`. */
  render(name: string, context: Record<string, unknown>, translator: Translator): Promise<string>
  has(name: string): boolean
  /** The winning file of each name. */
  list(): TemplateSource[]
}

/** Rejects with a TemplateError if an override is faulty. Liquid is loaded only to check one, or to render. */
export async function openTemplates({ directories, extension, reload }: TemplateOptions): Promise<Templates> {
  const atStart = scanSources(directories, extension)
  const sources = (): Sources => (reload ? scanSources(directories, extension) : atStart)

  let opened: Promise<Library> | undefined
  function library(): Promise<Library> {
    if (reload || !opened) opened = import('./library.ts').then(({ openLibrary }) => openLibrary(sources()))
    return opened
  }

  if (atStart.all.some(({ isOverride }) => isOverride)) (await library()).checkOverrides()

  return {
    render: async (name, context, translator) => (await library()).render(name, context, translator),
    has: (name) => sources().find(name).length > 0,
    list() {
      const { all, find } = sources()
      return all.filter((source) => find(source.name)[0] === source).sort((a, b) => (a.name < b.name ? -1 : 1))
    },
  }
}
