// saxen ships no types. These are the parts that we use.
declare module "saxen" {
  export class Parser {
    on(event: "openTag", listener: (name: string, attributes: () => Partial<Record<string, string>>) => void): void;
    on(event: "closeTag" | "text" | "cdata", listener: (text: string) => void): void;
    on(event: "error", listener: (error: Error) => void): void;
    write(xml: string): void;
    end(): void;
  }
}
