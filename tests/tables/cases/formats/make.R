# Writes the R, SPSS and Stata files here. Each holds the made-up table of labs.csv.
library(haven)
labs <- read.csv("labs.csv", encoding = "UTF-8")
coded <- labs
codes <- setNames(seq_along(labs$lab), labs$lab)
coded$lab <- labelled(as.numeric(codes), setNames(as.numeric(codes), names(codes)))

spss <- coded
spss$d <- labelled_spss(ifelse(is.na(labs$d), -99, labs$d), c("no effect" = 0), na_values = -99)
write_sav(spss, "labs.sav")
write_sav(spss, "labs.zsav", compress = "zsav")
saveRDS(tibble::as_tibble(spss), "labelled.rds")

stata <- coded
stata$d[is.na(labs$d)] <- tagged_na("a")
write_dta(stata, "labs.dta")
foreign::write.dta(transform(labs, lab = factor(iconv(lab, "UTF-8", "latin1"))), "old.dta")

saveRDS(transform(labs, lab = factor(lab)), "factor.rds", compress = "xz")
saveRDS(data.table::as.data.table(labs), "data-table.rds", compress = "bzip2")
saveRDS(data.frame(labs[-1], row.names = labs$lab), "row-names.rds", ascii = TRUE, compress = FALSE)
run_me <- function() file.create("ran")
delayedAssign("promise", file.create("ran"))
save(labs, run_me, file = "workspace.RData")
save(labs, promise, file = "promise.RData", eval.promises = FALSE)
write.table(labs, "write-table.txt", fileEncoding = "UTF-8")
saveRDS(structure(list(d = 1:2e9), class = "data.frame", row.names = c(NA, -2e9L)), "huge.rds")
