/** Code that runs from saved bytecode cannot use `import()` itself, so a bundle is handed this from outside. */
export const importModule = (specifier: string): Promise<unknown> => import(specifier);
